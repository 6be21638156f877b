// Serves a library's breaker over stdio, with the scenario player of the Node example.
import { createInterface } from "node:readline";
import { mock } from "node:test";
import { Clock } from "../node/clock.js";
import { playGateway } from "../node/gateway.js";
import { answer } from "../node/protocol.js";

/**
 * Libraries read the global clock, so this points it at the fake one.
 * @param {Clock} clock
 */
function fakeGlobalTime(clock) {
  /** @type {(repeats: boolean) => (task: () => void, delay: number) => object} */
  const startTimer = (repeats) => (task, delay) => {
    const timer = { cleared: false };
    clock.after(delay, function fire() {
      if (timer.cleared) return;
      if (repeats) clock.after(delay, fire);
      task();
    });
    return timer;
  };
  /** @param {{ cleared: boolean }} [timer] */
  const clearTimer = (timer) => {
    if (timer) timer.cleared = true;
  };
  mock.method(Date, "now", () => clock.now);
  mock.method(globalThis, "setTimeout", startTimer(false));
  mock.method(globalThis, "setInterval", startTimer(true));
  mock.method(globalThis, "clearTimeout", clearTimer);
  mock.method(globalThis, "clearInterval", clearTimer);
}

/**
 * @param {string} name
 * @param {import("../node/breaker.js").NewBreaker} newBreaker
 */
export async function serve(name, newBreaker) {
  /** @param {import("../node/gateway.js").Scenario} scenario */
  function play(scenario) {
    const clock = new Clock();
    fakeGlobalTime(clock);
    return playGateway(scenario, newBreaker, clock).finally(() => mock.reset());
  }
  for await (const line of createInterface({ input: process.stdin })) {
    console.log(await answer(() => JSON.parse(line), name, play));
  }
}
