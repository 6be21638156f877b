// Joins the forms to the API, and keeps the page current.

import { showFindings } from "./findings.js";
import { showAcquirer, showFilter, showPayments, showState } from "./overview.js";
import { showThatServeIsGone, showTour } from "./overview.js";
import { SLOW, act, ask, byId, make, operate, rules, say } from "./parts.js";
import { nameOperations, showPayment } from "./payment.js";
import { stepThrough } from "./timeline.js";

/** The least time between two updates, in milliseconds. */
const PACE = 150;
/** @type {any} */
let state;
// The address has the page of the list, its filters and the payment, so that a reload and Back keep them.
const chosen = () => Number(location.hash.slice(1)) || state?.schedule || 0;
const listed = () => new URLSearchParams(location.search);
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
  const [number, query] = [chosen(), listed()];
  if (document.activeElement !== byId("find")) byId("find").value = query.get("id") ?? "";
  showFilter(state.payments, query.get("status") ?? "");
  const [list, payment] = await Promise.all([
    ask(`payments?${query}`),
    number ? ask(`payments/${number}`).catch(() => null) : null,
  ]);
  showPayments(list, number, (page) => turnTo({ page }));
  showPayment(payment, state);
  if (list.page > list.pages) turnTo({ page: list.pages }, "replaceState");
});

const loadFindings = oneAtATime(async () => {
  const started = performance.now();
  showFindings(await ask("findings"), state);
  // With many payments, the judge gets no more than a third of the time.
  await sleep(2 * (performance.now() - started));
});

/**
 * @param {Record<string, string | number>} changes to the list's page, status or id
 * @param {"pushState" | "replaceState"} [how]
 */
function turnTo(changes, how = "pushState") {
  const all = Object.entries({ ...Object.fromEntries(listed()), page: "", ...changes });
  const kept = all.filter(([, value]) => value).map(([name, value]) => [name, String(value)]);
  history[how](null, "", `/${kept.length ? "?" : ""}${new URLSearchParams(kept)}${location.hash}`);
  loadPayments();
}

/** Pays, and shows the payment while its request is still under way. @param {object} action */
async function pay(action) {
  const made = Object.values(state.payments).reduce((sum, count) => sum + count, 0);
  const before = location.href;
  history.replaceState(null, "", `/#${made + 1}`);
  const done = await act(action);
  if (chosen() === made + 1 && !done) history.replaceState(null, "", before);
  if (done) {
    const [{ number, status }, others] = [done.payments[0], done.payments.length - 1];
    if (chosen() === made + 1) history.replaceState(null, "", `#${number}`);
    const show = make("a", { href: `#${number}`, onclick: goToPayment }, "Show it");
    const more = others ? `, and ${others} more were made` : "";
    say(`Payment ${number} is ${status}${more}. `, status === "approved" ? "good" : "wait", show);
  }
  loadPayments();
}

async function goToPayment() {
  await loadPayments();
  document.getElementById("payment-title")?.focus();
}

/** @param {object} how */
async function moveClock(how) {
  const offerStop = setTimeout(() => (byId("stop").hidden = false), SLOW);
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

/** @param {string} id */
const amountIn = (id) => byId(id).value.trim() || undefined;

// The second click of a double click would act again, perhaps on another amount or another button.
addEventListener(
  "click",
  (event) => {
    if (event.detail < 2 || !Object(event.target).closest?.("button")) return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);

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
  byId(action).onclick = () => operate({ action, payment: chosen(), value: amountIn("part") });
}
byId("part").oninput = nameOperations;
byId("previous-step").onclick = () => stepThrough(-1);
byId("next-step").onclick = () => stepThrough(1);
/** How often the acquirer's switch has been clicked, and how many of those clicks have been answered. */
const clicks = { made: 0, answered: 0 };
for (const radio of byId("acquirer").querySelectorAll("input")) {
  radio.onchange = async () => {
    clicks.made += 1;
    const isLate = setTimeout(() => showAcquirer(state), SLOW);
    const done = await act({ action: "acquirer", state: radio.value });
    clearTimeout(isLate);
    clicks.answered += 1;
    showAcquirer(done?.state ?? state);
  };
}
byId("filter").onchange = () => turnTo({ status: byId("filter").value });
byId("find").oninput = () =>
  turnTo({ id: byId("find").value }, listed().has("id") ? "replaceState" : "pushState");
addEventListener("hashchange", goToPayment);
addEventListener("popstate", () => {
  byId("find").value = listed().get("id") ?? "";
  loadPayments();
});

async function follow() {
  for (let version = 0; ; await sleep(PACE)) {
    const answeredBefore = clicks.answered;
    try {
      if (version === 0) Object.assign(rules, await ask("rules"));
      state = await ask(`state?after=${version}`);
    } catch {
      showThatServeIsGone();
      version = 0;
      await sleep(1000);
      continue;
    }
    version = state.version;
    showState(state);
    // A state from before a click would turn the switch back.
    if (!state.busy && clicks.made === answeredBefore) showAcquirer(state);
    showTour(state, pay);
    loadFindings();
    await loadPayments();
  }
}

follow();
