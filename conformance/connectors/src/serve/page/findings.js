// What the judge has found, and the books.

import { badge, button, byId, linksTo, make, paint, quiet, rule } from "./parts.js";

/** @param {any} judged @param {any} state */
export function showFindings({ findings, books, gaps, whyBooksAreEmpty }, state) {
  const hasPayments = Object.keys(state.payments).length > 0;
  const none = hasPayments
    ? "No rule is broken so far. That covers only what you tried; modeoff certify tries far more."
    : "Where the connector breaks a rule, it shows here.";
  const isDown = !state.connector.up;
  const hasFailure = findings.some((/** @type {any} */ found) => found.severity === "failure");
  paint("found", [findings.length, hasFailure], () => {
    const jump = button("to-findings", `Findings: ${findings.length}`, () =>
      byId("findings-title").focus(),
    );
    jump.className = hasFailure ? "bad" : "wait";
    return [findings.length > 0 && jump];
  });
  paint("findings", [findings, none, isDown], () => [
    isDown && quiet("Nothing new is judged until the connector is back."),
    ...(findings.length || isDown ? findings.map(finding) : [quiet(none)]),
  ]);
  /** @param {string} tag @param {(Node | string)[]} cells */
  const row = (tag, cells) => make("tr", {}, ...cells.map((cell) => make(tag, {}, cell)));
  /** @param {any} sums */
  const sumsRow = ({ what, currency, told, moved, differing }) => {
    const mark = differing.length ? [badge("differs", "bad"), " in", ...linksTo(differing)] : [];
    return row("td", [what, `${told} ${currency}`, `${moved} ${currency}`, make("span", {}, ...mark)]);
  };
  const heads = ["", "The gateway was told", "The acquirer did", ""];
  const lost = state.payments["paid but cancelled"];
  paint("books", [books, gaps, lost, whyBooksAreEmpty], () => [
    lost &&
      make(
        "p",
        { className: "notice bad" },
        `Paid but cancelled: ${lost}. The shopper was charged, and has no order.`,
      ),
    ...gaps.map((/** @type {string} */ gap) =>
      make("p", { className: "notice wait" }, `${gap[0].toUpperCase()}${gap.slice(1)}.`),
    ),
    books.length > 0 && make("table", {}, row("th", heads), ...books.map(sumsRow)),
    gaps.length === 0 && whyBooksAreEmpty && quiet(whyBooksAreEmpty),
  ]);
}

/** @param {any} found */
function finding(found) {
  const isFailure = found.severity === "failure";
  const links = linksTo(found.payments);
  return make(
    "div",
    { className: "finding" },
    make(
      "p",
      {},
      badge(found.severity, isFailure ? "bad" : "wait"),
      " ",
      found.message,
      " ",
      rule(found.rule),
    ),
    found.consequence && quiet(found.consequence),
    found.remedy && make("p", {}, `What to do: ${found.remedy}`),
    found.payments.length > 0 && make("p", { className: "quiet" }, "Payments:", ...links),
  );
}
