// One payment: its facts, and its timeline on both wires.

import { act, ask, badge, button, byId, copyButton, make, paint } from "./parts.js";
import { quiet, statusBadge, step, time, timed } from "./parts.js";

/** A long timeline shows this many entries at each end, until all are asked for. */
const ENDS = 7;
const LONG = 60;
/** @type {Record<string, string>} */
const WIRES = {
  connector: "gateway → connector",
  acquirer: "connector → acquirer",
  callback: "connector → gateway",
  webhook: "acquirer → connector",
};
/** The exchanges that have been drawn, so that those that are open stay open. @type {Map<number, Node>} */
const drawn = new Map();
let shown = { id: "", isWhole: false };

/** @param {any} payment Nothing hides the section. */
export function showPayment(payment) {
  byId("payment").hidden = !payment;
  if (!payment) return;
  if (shown.id !== payment.id) {
    shown = { id: payment.id, isWhole: false };
    drawn.clear();
    byId("part").value = "";
  }
  const { timeline, ...facts } = payment;
  paint("facts", facts, () => [
    make(
      "h2",
      { id: "payment-title", tabIndex: -1 },
      `Payment ${payment.number} `,
      statusBadge(payment.status),
    ),
    make(
      "dl",
      {},
      ...factsOf(payment).flatMap(([name, ...parts]) => [
        make("dt", {}, name),
        make("dd", {}, ...parts),
      ]),
    ),
  ]);
  for (const [operation, room] of Object.entries(payment.room)) {
    byId(operation).ariaDisabled = String(Number(room) === 0);
    byId(operation).title = `Up to ${room}`;
  }
  paint("timeline", [payment.id, timeline.length, shown.isWhole], () => {
    /** @param {any[]} entries */
    const draw = (entries) =>
      entries.map((entry) => (entry.wire ? exchange(entry, payment.number) : step(entry)));
    if (shown.isWhole || timeline.length < LONG)
      return [make("ol", { className: "steps" }, ...draw(timeline))];
    const unfold = button("unfold", `Show all ${timeline.length}`, () => {
      shown.isWhole = true;
      showPayment(payment);
      byId("timeline").querySelector("summary")?.focus({ preventScroll: true });
    });
    const gap = make("li", {}, make("span"), make("span", {}, unfold));
    const endings = timeline
      .slice(ENDS, -ENDS)
      .filter((/** @type {any} */ entry) => entry.isEnding);
    const [first, last] = [timeline.slice(0, ENDS), [...endings, ...timeline.slice(-ENDS)]];
    return [make("ol", { className: "steps" }, ...draw(first), gap, ...draw(last))];
  });
}

/** @param {any} payment @returns {import("./parts.js").Child[][]} */
function factsOf(payment) {
  const { value, currency, instalments, url, code, barcode, books } = payment;
  /** @param {string} text */
  const fixed = (text) => make("code", {}, text);
  const open = { id: "open", href: `/open/${payment.number}`, target: "_blank", rel: "noreferrer" };
  const picture = { src: `data:image/png;base64,${payment.qrImage}`, alt: "The QR code" };
  const moved = ["settled", "refunded", "cancelled"].filter((done) => Number(payment[done]) > 0);
  return [
    [
      "Paid with",
      `${payment.method}, ${value} ${currency}`,
      instalments > 1 && ` in ${instalments} instalments`,
    ],
    ["Id", fixed(payment.id)],
    payment.nextRetry !== null && [
      "Next retry at",
      `${time(payment.nextRetry)} (${payment.retriesUsed} of ${payment.retries} used)`,
    ],
    payment.cancelsAt !== null && ["Cancels at", time(payment.cancelsAt)],
    payment.nextOperation !== null && [
      "Next operation at",
      `${time(payment.nextOperation)}, by the gateway itself`,
    ],
    moved.length > 0 && ["Confirmed", moved.map((done) => `${payment[done]} ${done}`).join(", ")],
    url && [
      "Shopper's URL",
      ...(payment.canOpenUrl
        ? [make("a", open, url)]
        : [fixed(url), " (not HTTP, so it is no link)"]),
    ],
    barcode && ["Boleto number", fixed(barcode), " ", copyButton("copy-barcode", "Copy", barcode)],
    code && [
      "Payment code",
      payment.qrImage && make("img", picture),
      fixed(code),
      " ",
      copyButton("copy-code", "Copy", code),
    ],
    books && ["Gateway was told", books.told],
    books && ["Acquirer did", books.moved],
  ].filter(Boolean);
}

/** @param {any} entry @param {number} payment */
function exchange(entry, payment) {
  const known = drawn.get(entry.exchange);
  if (known) return known;
  const body = make("div", {}, quiet("Loading…"));
  const summary = make(
    "summary",
    { id: `exchange-${entry.exchange}` },
    badge(WIRES[entry.wire]),
    ` ${entry.text}: `,
    make("strong", {}, entry.answer),
  );
  const load = async () => {
    const again = () => act({ action: "repeat", payment, request: entry.request });
    const buttons = make(
      "p",
      { className: "buttons" },
      entry.request && button(`repeat-${entry.exchange}`, "Send again", again),
    );
    try {
      const { request, answer, curl } = await ask(`exchanges/${entry.exchange}`);
      buttons.append(copyButton(`curl-${entry.exchange}`, "Copy as curl", curl));
      const answered = answer ? message(answer) : quiet(entry.answer);
      const sides = [
        side("Request", message(request)),
        side(`Answer, after ${entry.took} ms`, answered),
      ];
      body.replaceChildren(buttons, make("div", { className: "sides" }, ...sides));
    } catch (error) {
      body.replaceChildren(buttons, quiet(/** @type {Error} */ (error).message));
    }
  };
  const details = make("details", {}, summary, body);
  details.addEventListener("toggle", load, { once: true });
  const item = timed(entry.at, details);
  drawn.set(entry.exchange, item);
  return item;
}

/** @param {string} title @param {Node} content */
function side(title, content) {
  return make("div", {}, make("h4", {}, title), content);
}

/** @param {{line: string, headers: string[][], body: string}} part */
function message({ line, headers, body }) {
  const lines = [line, ...headers.map((pair) => pair.join(": ")), "", indent(body)];
  return make("pre", { tabIndex: 0 }, lines.join("\n").trimEnd());
}

/** Lays JSON out in lines. Parsing it would change numbers such as 64.90. @param {string} text */
function indent(text) {
  if (!/^\s*[{[]/.test(text)) return text;
  let depth = 0;
  const newLine = () => "\n" + "  ".repeat(Math.min(Math.max(depth, 0), 30));
  return text.replace(/"(?:[^"\\]|\\.)*"|\{\}|\[\]|[{}[\],:]|\s+/g, (token) => {
    if (token === "{" || token === "[") return (depth++, token + newLine());
    if (token === "}" || token === "]") return (depth--, newLine() + token);
    if (token === ",") return token + newLine();
    return token === ":" ? ": " : token.trim();
  });
}
