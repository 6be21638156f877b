// cockatiel, with settings alone.
import {
  ConsecutiveBreaker,
  circuitBreaker,
  handleWhenResult,
  isBrokenCircuitError,
} from "cockatiel";
import { RECOVERY_MS, THRESHOLD } from "../node/breaker.js";
import { serve } from "./serve.js";

await serve("cockatiel", () => {
  const policy = circuitBreaker(
    handleWhenResult((failed) => failed === true),
    { breaker: new ConsecutiveBreaker(THRESHOLD), halfOpenAfter: RECOVERY_MS },
  );
  return {
    async attempt(call, mayHold) {
      try {
        await policy.execute(call);
      } catch (error) {
        if (!isBrokenCircuitError(error)) throw error;
        if (mayHold) return "postponed";
        await call(); // CM-8: round the breaker, which does not see how it ends
      }
      return "sent";
    },
  };
});
