// One payment: its facts, and what can be done with it.

import { act, button, byId, copyButton, make, paint, quiet, rule } from "./parts.js";
import { statusBadge, time } from "./parts.js";
import { showTimeline } from "./timeline.js";

const OPERATIONS = { settle: "Settle", refund: "Refund", cancel: "Cancel" };
const DEEDS = { pay: "Pay it", fail: "Fail to pay", abandon: "Walk away" };

/** @type {any} */
let shown;

/** @param {any} payment Nothing hides the section. @param {any} state */
export function showPayment(payment, state) {
  byId("payment").hidden = !payment;
  if (!payment) return;
  if (shown?.id !== payment.id) byId("part").value = "";
  shown = payment;
  paint("facts", { ...payment, timeline: null }, () => [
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
  const shopper = state.schedule === null && payment.shopper;
  paint("shopper", [payment.number, shopper], () => (shopper ? deedsOf(payment) : []));
  nameOperations();
  showTimeline(payment, state);
}

/** With no amount typed, each button says how much it is for. */
export function nameOperations() {
  for (const [operation, name] of Object.entries(OPERATIONS)) {
    const room = shown.room[operation];
    const isForAll = Number(room) > 0 && !byId("part").value.trim();
    byId(operation).ariaDisabled = String(Number(room) === 0);
    byId(operation).textContent = isForAll ? `${name} all ${room}` : name;
  }
}

/** @param {any} payment */
function deedsOf({ number, shopper }) {
  const possible = Object.entries(DEEDS).filter(([does]) => shopper[does] !== false);
  return [
    "As the shopper:",
    ...possible.map(([does, label]) =>
      button(`shopper-${does}`, label, () => act({ action: "shopper", payment: number, does })),
    ),
    !shopper.pay && quiet("To pay from here, the config needs [shopper]."),
  ];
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
    payment.why && [
      "Cancelled",
      `At ${time(payment.why.at)}. ${payment.why.text} `,
      rule(payment.why.rule),
    ],
    payment.nextRetry === null && payment.retriesSent > 0 && ["Retries", `${payment.retriesSent}`],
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
