// What a replica tells the host.

import { AsyncLocalStorage } from "node:async_hooks";
import { sep } from "node:path";

/** The id of the payment whose request the running code belongs to. @type {AsyncLocalStorage<string>} */
export const workingOn = new AsyncLocalStorage();

/** @param {import("../replica.js").News} news */
export const send = (news) => void process.send?.(news);

/**
 * Reports something that the platform has and the host lacks, and fails as that would.
 * @param {string} what
 * @returns {never}
 */
export function lack(what) {
  send({ gap: what, payment: workingOn.getStore() });
  throw new Error(`modeoff's host lacks ${what}`);
}

/**
 * An error, with the place in the app's own source, or else in the package that threw it.
 * @param {unknown} error
 * @param {string} source the app's `node` folder
 */
export function describe(error, source) {
  if (!(error instanceof Error)) return String(error);
  const places = [
    ...(error.stack ?? "").matchAll(/^(?:\s+at (?:.*? \()?)?(.+?:\d+)(?::\d+\)?)?$/gm),
  ];
  const files = places.map(([, place]) => place.replace(/^file:\/\//, ""));
  const own = files.find((file) => file.startsWith(source) && !file.includes("node_modules"));
  const ofPackage = files.find((file) => file.includes("node_modules"));
  const place = own?.slice(source.length + 1) ?? ofPackage?.split(`node_modules${sep}`).pop();
  return place ? `${error.message} (${place})` : error.message;
}
