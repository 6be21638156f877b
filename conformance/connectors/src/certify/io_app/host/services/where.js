// The `_where` of a Master Data search: comparisons joined by AND and OR, perhaps in brackets.

import { wildcard } from "../platform.js";

/** @typedef {(document: Record<string, any>) => boolean} Filter */

const TOKEN = /"[^"]*"|'[^']*'|<>|[<>]=?|[=()]|[^\s=<>()]+/g;

/** @param {unknown} own @param {string} asked @returns {number} */
function compare(own, asked) {
  if (typeof own === "number") return own - Number(asked);
  return Number(String(own) > asked) - Number(String(own) < asked);
}

/** @type {Record<string, (own: unknown, asked: string) => boolean>} */
const COMPARISONS = {
  "=": (own, asked) => own != null && wildcard(asked, "is").test(String(own)),
  "<>": (own, asked) => !COMPARISONS["="](own, asked),
  "<": (own, asked) => compare(own, asked) < 0,
  "<=": (own, asked) => compare(own, asked) <= 0,
  ">": (own, asked) => compare(own, asked) > 0,
  ">=": (own, asked) => compare(own, asked) >= 0,
};

/** @param {string} where @returns {Filter | undefined} nothing if it is not understood */
export function parseWhere(where) {
  const tokens = [...(where.match(TOKEN) ?? [])];
  let isUnderstood = true;
  const takes = (/** @type {string} */ word) =>
    tokens[0]?.toUpperCase() === word && Boolean(tokens.shift());
  const value = () => (tokens.shift() ?? "").replace(/^(["'])(.*)\1$/s, "$2");

  /** @returns {Filter} */
  function term() {
    if (takes("(")) {
      const inner = anyOf();
      isUnderstood &&= takes(")");
      return inner;
    }
    const path = value().split(".");
    const field = (/** @type {any} */ document) =>
      path.reduce((part, key) => part?.[key], document);
    if (takes("IS")) {
      const isSet = takes("NOT");
      isUnderstood &&= takes("NULL");
      return (document) => (field(document) != null) === isSet;
    }
    if (takes("BETWEEN")) {
      const [from, , to] = [value(), takes("AND"), value()];
      return (document) => compare(field(document), from) >= 0 && compare(field(document), to) <= 0;
    }
    const [sign, asked] = [value(), value()];
    isUnderstood &&= Object.hasOwn(COMPARISONS, sign);
    return (document) => COMPARISONS[sign](field(document), asked);
  }

  /** @returns {Filter} */
  function allOf() {
    const terms = [term()];
    while (takes("AND")) terms.push(term());
    return (document) => terms.every((holds) => holds(document));
  }

  /** @returns {Filter} */
  function anyOf() {
    const choices = [allOf()];
    while (takes("OR")) choices.push(allOf());
    return (document) => choices.some((holds) => holds(document));
  }

  const filter = anyOf();
  return isUnderstood && tokens.length === 0 ? filter : undefined;
}
