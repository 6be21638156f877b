// What the host tells modeoff, a line of JSON at a time.

import { writeSync } from "node:fs";

const LONGEST_TEXT = 600;
const MOST_LINES = 20_000;
const told = new Set();
const withOperations = new Set();

/**
 * A line that would only repeat an earlier one is left out.
 * @param {"ready" | "restarted" | "refused" | "called" | "unhandled" | "obstacle"} kind
 * @param {unknown} value
 */
export function tell(kind, value) {
  const shorten = (/** @type {string} */ _key, /** @type {unknown} */ part) =>
    typeof part === "string" ? part.slice(0, LONGEST_TEXT) : part;
  const line = `${JSON.stringify({ [kind]: value }, shorten)}\n`;
  if (told.has(line)) return;
  if (told.size >= MOST_LINES) stop("the app made too many different requests");
  told.add(line);
  process.stdout.write(line);
}

/**
 * Ends the run with no verdict.
 * @param {string} reason
 * @returns {never}
 */
export function stop(reason) {
  writeSync(1, `\n${JSON.stringify({ stop: reason.slice(0, LONGEST_TEXT) })}\n`);
  // Time for modeoff to read the reason before any connection breaks.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5000);
  process.exit(1);
}

/**
 * The app needed something that the platform has and this host lacks.
 * @param {string} what
 * @param {string} [payment] the one that it was working on, if that is known
 */
export function noteGap(what, payment) {
  tell("obstacle", { kind: "gap", what, payment });
}

/**
 * The host refused the app something, as the platform would.
 * @param {string} what
 * @param {string} [payment]
 */
export function noteLimit(what, payment) {
  tell("obstacle", { kind: "limit", what, payment, followsOperation: withOperations.has(payment) });
}

/** The gateway has asked to settle, refund or cancel a payment. @param {string} payment */
export function noteOperation(payment) {
  if (payment) withOperations.add(payment);
}
