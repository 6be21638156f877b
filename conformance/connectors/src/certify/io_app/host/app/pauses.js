// A busy machine can use up a client's timeout, which is 1 s by default. That is no fault of the app's.

import { send } from "./news.js";

const GLANCE_MS = 50;
/** A request is put down to the machine if the process stood still for this share of its time. */
const SHARE = 0.3;
const LEAST_MS = 250;

let [lastGlance, lateInAll] = [performance.now(), 0];

/** For how many milliseconds in all the process has been behind its timers. */
const lateSoFar = () => lateInAll + Math.max(0, performance.now() - lastGlance - GLANCE_MS);

export function watchForPauses() {
  lastGlance = performance.now();
  setInterval(() => ([lateInAll, lastGlance] = [lateSoFar(), performance.now()]), GLANCE_MS);
}

/**
 * Call it as a request starts, and call its result if that request ends with no answer.
 * @param {string | undefined} payment
 */
export function timeRequest(payment) {
  const [start, lateAtStart] = [performance.now(), lateSoFar()];
  return () => {
    const late = lateSoFar() - lateAtStart;
    if (payment && late > Math.max(LEAST_MS, SHARE * (performance.now() - start))) {
      send({ gap: "a share of this busy machine, while a request of the app's timed out", payment });
    }
  };
}
