// A fake clock for code that uses promises.
import { setImmediate as promisesSettled } from "node:timers/promises";

export class Clock {
  now = 0;
  /** @type {{ at: number, task: () => unknown }[]} The next one due is last. */
  #timers = [];

  /**
   * @param {number} delay in milliseconds
   * @param {() => unknown} task
   */
  after(delay, task) {
    const at = this.now + delay;
    const index = this.#timers.findLastIndex((timer) => timer.at > at) + 1;
    this.#timers.splice(index, 0, { at, task });
  }

  /** @param {number} delay */
  sleep(delay) {
    return new Promise((resolve) => this.after(delay, () => resolve(undefined)));
  }

  /**
   * Runs all that is due up to and including `until`, and throws if a task does.
   * @param {number} until
   */
  async run(until) {
    /** @type {unknown[]} */
    const errors = [];
    for (let timer; (timer = this.#timers.pop()) && timer.at <= until; ) {
      this.now = timer.at;
      Promise.resolve(timer.task()).catch((error) => errors.push(error));
      // What a task leads to must happen before the next task starts (TR-1).
      await promisesSettled();
      if (errors.length > 0) throw errors[0];
    }
  }
}
