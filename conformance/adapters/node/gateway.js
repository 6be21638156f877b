// Plays a gateway scenario. Only `breaker` is declared, so each payment has one attempt.
import { contingencyMode, isQualifyingError } from "./breaker.js";
import { Clock } from "./clock.js";

/** @import { Breaker, NewBreaker } from "./breaker.js" */

/**
 * @typedef {"contingency" | "mode-off"} Profile
 * @typedef {{ result: string, after?: number, status?: number }} Reply
 * @typedef {{ profile: Profile, until: number, payments: Payment[] }} Scenario
 * @typedef {object} Payment
 * @property {string} id
 * @property {number} at
 * @property {string} connector
 * @property {string} method
 * @property {number} [delayToCancel]
 * @property {Reply[]} replies
 * @property {{ at: number, result: string }[]} [callbacks]
 */

const CALL_TIMEOUT_MS = { contingency: 20_000, "mode-off": 30_000 }; // CM-3

/**
 * @param {Scenario} scenario
 * @param {NewBreaker} newBreaker
 */
export async function playGateway(scenario, newBreaker = contingencyMode, clock = new Clock()) {
  const timeout = CALL_TIMEOUT_MS[scenario.profile];
  /** @type {Map<string, Breaker>} */
  const breakers = new Map();
  /** @type {object[]} */
  const trace = [];

  /** @type {(payment: Payment, event: string, fields?: object) => void} */
  const record = (payment, event, fields) => {
    trace.push({ at: clock.now, payment: payment.id, event, ...fields });
  };

  /** @param {Payment} payment */
  async function callStub(payment) {
    record(payment, "sent");
    const { after = 0, ...scripted } = payment.replies[0];
    const timedOut = scripted.result === "timeout" || after > timeout;
    await clock.sleep(timedOut ? timeout : after);
    const reply = timedOut ? { result: "timeout" } : scripted;
    record(payment, "replied", reply);
    return isQualifyingError(reply);
  }

  /** @param {Payment} payment */
  async function arrive(payment) {
    const { connector, method, delayToCancel } = payment;
    record(payment, "arrived", { connector, method, delayToCancel });
    const breaker = breakers.get(connector) ?? newBreaker(clock, scenario.profile); // CM-5
    breakers.set(connector, breaker);
    const mayHold = method === "credit_card"; // CM-7, CM-8
    const outcome = await breaker.attempt(() => callStub(payment), mayHold);
    if (outcome === "postponed") record(payment, "postponed");
  }

  for (const payment of scenario.payments) {
    clock.after(payment.at, () => arrive(payment));
    for (const { at, result } of payment.callbacks ?? []) {
      clock.after(at, () => record(payment, "callback", { result }));
    }
  }
  await clock.run(scenario.until);
  return trace;
}
