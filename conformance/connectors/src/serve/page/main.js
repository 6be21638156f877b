// Joins the forms to the API, and keeps the page current.

import { showFindings } from "./findings.js";
import { showNotices, showPayments, showState, showTour } from "./overview.js";
import { act, ask, byId, rules } from "./parts.js";
import { showPayment } from "./payment.js";

/** The least time between two updates, in milliseconds. */
const PACE = 150;
/** @type {any} */
let state;
let page = 1;

const chosen = () => Number(location.hash.slice(1)) || 0;
/** @param {number} millis */
const sleep = (millis) => new Promise((resolve) => setTimeout(resolve, millis));

/**
 * Wraps a task so that it never runs twice at once. If it is called meanwhile, it runs again afterwards.
 * @param {() => Promise<unknown>} task
 */
function oneAtATime(task) {
  let [running, isWaiting] = [Promise.resolve(), false];
  const run = async () => {
    isWaiting = false;
    // The loop in `follow` reports a server that is gone.
    await task().catch((error) => error instanceof TypeError || console.error(error));
  };
  return () => {
    if (!isWaiting) running = running.then(run);
    isWaiting = true;
    return running;
  };
}

const loadPayments = oneAtATime(async () => {
  const [number, status] = [chosen(), byId("filter").value];
  const query = new URLSearchParams({ page: String(page), ...(status ? { status } : {}) });
  const [list, payment] = await Promise.all([
    ask(`payments?${query}`),
    number ? ask(`payments/${number}`).catch(() => null) : null,
  ]);
  showPayments(list, number, turnTo);
  showPayment(payment);
  if (page > list.pages) turnTo(list.pages);
});

const loadFindings = oneAtATime(async () => {
  const started = performance.now();
  showFindings(await ask("findings"), state);
  // With many payments, the judge gets no more than a third of the time.
  await sleep(2 * (performance.now() - started));
});

/** @param {number} number */
function turnTo(number) {
  page = number;
  loadPayments();
}

/** Pays, and shows the payment while its request is still under way. @param {object} action */
async function pay(action) {
  const made = Object.values(state.payments).reduce((sum, count) => sum + count, 0);
  history.replaceState(null, "", `#${made + 1}`);
  page = 1;
  const done = await act(action);
  if (done && chosen() === made + 1) history.replaceState(null, "", `#${done.payments[0].number}`);
  loadPayments();
}

/** @param {object} how */
async function moveClock(how) {
  const offerStop = setTimeout(() => (byId("stop").hidden = false), 400);
  await act({ action: "clock", ...how });
  clearTimeout(offerStop);
  if (document.activeElement === byId("stop")) byId("end").focus();
  byId("stop").hidden = true;
}

/** @param {string} id @param {() => unknown} submit */
function onSubmit(id, submit) {
  byId(id).onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
}

/** An amount may be typed with a decimal comma. @param {string} id */
const amountIn = (id) => byId(id).value.trim().replace(",", ".") || undefined;

onSubmit("pay", () =>
  pay({
    action: "pay",
    method: byId("method").value,
    card: byId("card").disabled ? undefined : byId("card").value,
    value: amountIn("value"),
    currency: byId("currency").value.toUpperCase(),
    instalments: byId("instalments").disabled ? 1 : Number(byId("instalments").value),
    count: Number(byId("count").value),
  }),
);
onSubmit("minutes-form", () => moveClock({ minutes: Number(byId("minutes").value) }));
onSubmit("operations", () => byId("settle").focus());
for (const to of ["next", "end"]) byId(to).onclick = () => moveClock({ to });
byId("stop").onclick = () => act({ action: "stop" });
byId("trigger").onclick = () => act({ action: "trigger", payment: chosen() });
for (const action of ["settle", "refund", "cancel"]) {
  byId(action).onclick = async () => {
    const value = amountIn("part");
    if (await act({ action, payment: chosen(), value })) {
      if (amountIn("part") === value) byId("part").value = "";
    }
  };
}
for (const radio of byId("acquirer").querySelectorAll("input")) {
  radio.onchange = () => act({ action: "acquirer", state: radio.value });
}
byId("filter").onchange = () => turnTo(1);
addEventListener("hashchange", async () => {
  await loadPayments();
  document.getElementById("payment-title")?.focus();
});

async function follow() {
  for (let version = 0; ; await sleep(PACE)) {
    try {
      if (version === 0) Object.assign(rules, await ask("rules"));
      state = await ask(`state?after=${version}`);
    } catch {
      showNotices(["modeoff serve does not answer. This page goes on when it is back."]);
      version = 0;
      await sleep(1000);
      continue;
    }
    version = state.version;
    showState(state);
    showTour(state, pay);
    loadFindings();
    await loadPayments();
  }
}

follow();
