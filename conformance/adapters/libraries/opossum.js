// opossum, with settings alone.
import CircuitBreaker from "opossum";
import { RECOVERY_MS, THRESHOLD, WINDOW_MS } from "../node/breaker.js";
import { serve } from "./serve.js";

const QUALIFYING_ERROR = new Error("qualifying error");

/** @param {import("../node/breaker.js").Call} call */
async function throwOnError(call) {
  if (await call()) throw QUALIFYING_ERROR;
}

await serve("opossum", () => {
  const breaker = new CircuitBreaker(throwOnError, {
    timeout: false, // the gateway times its own calls out
    volumeThreshold: THRESHOLD,
    errorThresholdPercentage: 50,
    rollingCountTimeout: WINDOW_MS,
    rollingCountBuckets: 300,
    resetTimeout: RECOVERY_MS,
    enableSnapshots: false,
  });
  return {
    async attempt(call, mayHold) {
      try {
        await breaker.fire(call);
      } catch (error) {
        if (error === QUALIFYING_ERROR) return "sent";
        if (!(error instanceof Error && CircuitBreaker.isOurError(error))) throw error;
        if (mayHold) return "postponed";
        await call(); // CM-8: round the breaker, which does not see how it ends
      }
      return "sent";
    },
  };
});
