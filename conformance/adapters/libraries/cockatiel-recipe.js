// A recipe that conforms: cockatiel is the gate, and the errors are counted outside it.
import {
  CircuitState,
  ConsecutiveBreaker,
  circuitBreaker,
  handleWhenResult,
  isBrokenCircuitError,
} from "cockatiel";
import { RECOVERY_MS, THRESHOLD, WINDOW_MS } from "../node/breaker.js";
import { serve } from "./serve.js";

await serve("cockatiel-recipe", (_clock, profile) => {
  // It handles no outcome, so it never opens by itself and is never half-open (CM-11).
  const policy = circuitBreaker(
    handleWhenResult(() => false),
    { breaker: new ConsecutiveBreaker(THRESHOLD), halfOpenAfter: 0 },
  );
  /** @type {number[]} */
  let errors = [];

  // Isolations are counted: the circuit closes when the last one is released.
  /** @param {number} duration */
  const holdFor = (duration) => setTimeout(policy.isolate().dispose, duration);

  function countError() {
    const now = Date.now();
    errors = [...errors, now].filter((at) => now - at < WINDOW_MS).slice(-THRESHOLD);
    const tripped = errors.length === THRESHOLD; // CM-4
    if (profile === "mode-off") {
      if (tripped) holdFor(errors[0] + WINDOW_MS - now); // CM-10
    } else if (tripped || policy.state === CircuitState.Isolated) {
      holdFor(RECOVERY_MS); // CM-9
    }
  }

  return {
    async attempt(call, mayHold) {
      try {
        if (await (mayHold ? policy.execute(call) : call())) countError(); // CM-6, CM-8
        return "sent";
      } catch (error) {
        if (isBrokenCircuitError(error)) return "postponed"; // CM-7
        throw error;
      }
    },
  };
});
