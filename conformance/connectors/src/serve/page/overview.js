// The connector, the clock, the forms, Contingency Mode and the list of payments.

import { act, badge, button, byId, make, paint, quiet, statusBadge, step, time } from "./parts.js";

/** @param {any} state */
export function showState(state) {
  const { connector, mode } = state;
  paint("connector", connector, () => [
    connector.up ? badge("up", "good") : badge("down", "bad"),
    ` ${connector.name} `,
    connector.restarts > 0 && `(restarts: ${connector.restarts}) `,
    connector.canRestart && button("restart", "Restart", () => act({ action: "restart" })),
  ]);
  const trouble = `The connector is down. The gateway goes on, and each call to it counts as an error.`;
  showNotices([...(connector.up ? [] : [`${trouble}\n${connector.trouble}`]), ...state.errors]);
  byId("now").textContent = time(state.now);
  for (const id of ["next", "end"]) byId(id).ariaDisabled = String(state.nextEvent === null);
  byId("next").title = state.nextEvent === null ? "Nothing is due" : `At ${time(state.nextEvent)}`;
  byId("replay").textContent = state.replayCommand;
  byId("trigger").hidden = !state.hasTrigger;
  byId("acquirer").hidden = state.acquirer === null;
  byId("no-acquirer").hidden = state.acquirer !== null;
  const ofActions = [".side", "#clock", "#operations", "#saving"];
  for (const part of document.querySelectorAll(ofActions.join())) {
    /** @type {HTMLElement} */ (part).hidden = state.schedule !== null;
  }
  document.body.classList.toggle("schedule", state.schedule !== null);
  showMethods(state);
  showMode(mode);
}

/** Sets the switch to what is so, whatever was clicked. @param {any} state */
export function showAcquirer(state) {
  for (const radio of byId("acquirer").querySelectorAll("input")) {
    radio.checked = radio.value === state.acquirer;
  }
}

export function showThatServeIsGone() {
  paint("connector", "gone", () => [badge("unknown"), " modeoff serve has ended"]);
  showNotices(["modeoff serve does not answer. This page goes on when it is back."]);
}

/** @param {string[]} notices */
function showNotices(notices) {
  paint("notices", notices, () =>
    notices.map((text) => make("p", { className: "notice bad" }, text)),
  );
}

/** @param {any} state */
function showMethods({ methods, usual }) {
  const chosen = byId("method").value;
  paint("method", methods, () =>
    (methods ?? []).map((/** @type {any} */ { name }) =>
      make("option", { value: name, selected: name === chosen }, name),
    ),
  );
  byId("value").defaultValue = usual.value;
  byId("currency").defaultValue = usual.currency;
  byId("method").onchange = () => {
    const method = methods?.find((/** @type {any} */ { name }) => name === byId("method").value);
    byId("card").disabled = !method?.takesCard;
    byId("instalments").disabled = !method?.takesInstalments;
  };
  byId("method").dispatchEvent(new Event("change"));
}

/** @param {any} mode */
function showMode(mode) {
  const summary = mode.active
    ? `Credit cards are held until the clock shows ${time(mode.endsAt)}, unless another error comes.`
    : `${mode.errors} of ${mode.threshold} errors. At ${mode.threshold}, the gateway holds credit cards back for a while.`;
  paint("mode", mode, () => [
    make("p", {}, mode.active ? badge("active", "bad") : badge("off"), " ", summary),
    mode.steps.length > 0 &&
      make("ol", { className: "steps", tabIndex: 0 }, ...mode.steps.map(step).reverse()),
  ]);
}

/** @param {Record<string, number>} counts @param {string} chosen */
export function showFilter(counts, chosen) {
  const all = Object.values(counts).reduce((sum, count) => sum + count, 0);
  const shown = Object.entries({ ...(chosen ? { [chosen]: 0 } : {}), ...counts });
  byId("filter").hidden = byId("find").hidden = all === 0;
  paint("filter", [counts, chosen], () => [
    make("option", { value: "" }, `All (${all})`),
    ...shown.map(([value, count]) =>
      make("option", { value, selected: value === chosen }, `${value} (${count})`),
    ),
  ]);
}

/**
 * @param {any} list
 * @param {number} chosen The number of the payment that is shown.
 * @param {(page: number) => void} turnTo
 */
export function showPayments(list, chosen, turnTo) {
  const { payments, page, pages } = list;
  /** @param {string} tag @param {(Node | string)[]} cells */
  const cellsOf = (tag, cells) =>
    cells.map((cell, place) => make(tag, { className: place > 3 ? "optional" : "" }, cell));
  /** @param {number | null} at */
  const when = (at) => (at === null ? "" : time(at));
  /** @param {any} payment */
  const row = ({ number, method, value, currency, status, nextRetry, cancelsAt }) => {
    const link = make("a", { id: `row-${number}`, href: `#${number}` }, `Payment\u00a0${number}`);
    const facts = [method, `${value} ${currency}`, statusBadge(status)];
    const cells = cellsOf("td", [link, ...facts, when(nextRetry), when(cancelsAt)]);
    return make("tr", { className: number === chosen ? "chosen" : "" }, ...cells);
  };
  const names = ["Number", "Method", "Amount", "Status", "Next retry at", "Cancels at"];
  const table = () =>
    make("table", {}, make("tr", {}, ...cellsOf("th", names)), ...payments.map(row));
  const lacks = byId("find").value ? "id" : byId("filter").value && "status";
  const none = lacks ? `No payment has this ${lacks}.` : "No payments yet. Make one with Pay.";
  paint("payments", [list, chosen, none], () => [
    payments.length ? make("div", { className: "scroll" }, table()) : quiet(none),
    pages > 1 &&
      make(
        "p",
        { className: "buttons" },
        button("newer", "Newer", () => turnTo(Math.max(1, page - 1))),
        `Page ${page} of ${pages}`,
        button("older", "Older", () => turnTo(Math.min(pages, page + 1))),
      ),
  ]);
}

/**
 * The demo's first steps.
 * @param {any} state
 * @param {(action: object) => unknown} pay
 */
export function showTour(state, pay) {
  byId("tour").hidden = !state.connector.isDemo || state.acquirer === null || state.schedule !== null;
  const isDone = state.isTourDone;
  const next = state.acquirer !== "loses-answers" ? 0 : state.payments.pending ? 2 : 1;
  /** @type {[string, () => unknown][]} */
  const steps = [
    ["Lose the acquirer's answers", () => act({ action: "acquirer", state: "loses-answers" })],
    ["Pay by card", () => pay({ action: "pay" })],
    ["Move the clock to the end", () => byId("end").click()],
  ];
  paint("tour", [isDone, next], () => [
    make("h2", { id: "tour-title" }, "Try this: an order that is paid but cancelled"),
    make(
      "ol",
      {},
      ...steps.map(([label, take], place) => {
        const own = button(`tour-${place + 1}`, label, take);
        own.className = place === next && !isDone ? "main" : "";
        return make("li", {}, own);
      }),
    ),
    isDone
      ? make(
          "p",
          {},
          "The acquirer charged the card, but the connector never heard so. The gateway retried until its time ran out, and cancelled the order. Try it again, but set the acquirer to Up after step 2: a retry then saves the order.",
        )
      : quiet(
          "The acquirer is the service that charges the card. Here it is a demo, as is the connector.",
        ),
  ]);
}
