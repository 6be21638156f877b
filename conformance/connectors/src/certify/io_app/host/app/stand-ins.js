// Objects that answer for names which they do not have.

import { lack } from "./news.js";

/** Promises, JSON and module loaders ask any object for these. */
const ASKED_OF_ANY = ["then", "toJSON", "default", "__esModule"];

/**
 * @template {object} T
 * @param {T} known
 * @param {(name: string) => unknown} answer
 * @returns {T}
 */
function withOtherNames(known, answer) {
  const others = new Proxy(Object.getPrototypeOf(known), {
    get: (target, name, heir) =>
      typeof name === "symbol" || name in target || ASKED_OF_ANY.includes(name)
        ? Reflect.get(target, name, heir)
        : answer(name),
  });
  return Object.setPrototypeOf(known, others);
}

/** Can be called, constructed and read from without end, and does nothing. @type {any} */
export const silent = withOtherNames(
  function () {
    return silent;
  },
  () => silent,
);

/**
 * Any other name can be imported. It is a gap in the host only once it is used.
 * @template {object} T
 * @param {string} owner
 * @param {T} known
 * @returns {T}
 */
export function reportingOtherNames(owner, known) {
  return withOtherNames(known, (name) => {
    const use = () => lack(`${name} of ${owner}`);
    return withOtherNames(function () {
      use();
    }, use);
  });
}
