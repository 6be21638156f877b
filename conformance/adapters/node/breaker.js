// Contingency Mode for one connector (the CM rules).

/** @import { Clock } from "./clock.js" */
/** @import { Profile, Reply } from "./gateway.js" */

/**
 * @typedef {() => Promise<boolean>} Call Resolves to true after a qualifying error.
 * @typedef {object} Breaker
 * @property {(call: Call, mayHold: boolean) => Promise<"sent" | "postponed">} attempt
 * @typedef {(clock: Clock, profile: Profile) => Breaker} NewBreaker
 */

export const THRESHOLD = 5;
export const WINDOW_MS = 300_000;
export const RECOVERY_MS = 300_000;

/**
 * CM-1, CM-2
 * @param {Reply} reply
 */
export function isQualifyingError({ result, status = 0 }) {
  if (result === "http_error") return status === 408 || status >= 500;
  return ["timeout", "connection_failed", "aborted"].includes(result);
}

/** @type {NewBreaker} */
export function contingencyMode(clock, profile) {
  /** @type {number[]} */
  let latestErrors = [];
  let activeUntil = 0;
  const isActive = () => clock.now < activeUntil;

  function countError() {
    latestErrors = [...latestErrors, clock.now].slice(-THRESHOLD);
    const oldestExpires = latestErrors[0] + WINDOW_MS;
    const tripped = latestErrors.length === THRESHOLD && clock.now < oldestExpires; // CM-4
    if (profile === "mode-off") {
      if (tripped) activeUntil = oldestExpires; // CM-10
    } else if (tripped || isActive()) {
      activeUntil = clock.now + RECOVERY_MS; // CM-9
    }
  }

  return {
    async attempt(call, mayHold) {
      if (mayHold && isActive()) return "postponed";
      if (await call()) countError(); // CM-6
      return "sent";
    },
  };
}
