// What the host tells modeoff, a line of JSON at a time.

import { writeSync } from "node:fs";

const LONGEST_TEXT = 600;
const told = new Set();

/**
 * @param {"ready" | "restarted" | "stop" | "refused" | "called" | "unhandled"} kind
 * @param {unknown} value
 */
export function tell(kind, value) {
  const short = typeof value === "string" ? value.slice(0, LONGEST_TEXT) : value;
  const line = `\n${JSON.stringify({ [kind]: short })}\n`;
  const isAwaited = kind === "stop" || kind === "restarted";
  if (isAwaited || (!told.has(line) && told.size < 100)) writeSync(1, line);
  told.add(line);
}

/**
 * Ends the run with no verdict. It does not throw, as the app could catch that and answer wrongly.
 * @param {string} reason
 * @returns {never}
 */
export function stop(reason) {
  tell("stop", reason);
  // Time for modeoff to read the reason before any connection breaks.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5000);
  process.exit(1);
}

/**
 * @param {string} part
 * @returns {never}
 */
export function lack(part) {
  stop(`the app uses ${part}, which modeoff's host lacks. That is no fault of the app`);
}

/**
 * A prototype that answers for every name that its heirs do not have.
 * @param {(name: string) => unknown} answer
 * @param {object} [base]
 */
export function forOtherNames(answer, base = {}) {
  // Promises, JSON and module loaders ask any object for these.
  const asked = ["then", "toJSON", "default", "__esModule"];
  return new Proxy(base, {
    get: (target, name, heir) =>
      typeof name === "symbol" || name in target || asked.includes(name)
        ? Reflect.get(target, name, heir)
        : answer(name),
  });
}

/**
 * An error, with the place in the app's own source.
 * @param {unknown} error
 */
export function describe(error) {
  if (!(error instanceof Error)) return String(error);
  const frames = (error.stack ?? "").split("\n").slice(1);
  const own = frames.filter((frame) => !frame.includes("node_modules")).join("\n");
  const place = /[^\s(/\\]+\.ts:\d+/.exec(own);
  return place ? `${error.message} (${place[0]})` : error.message;
}
