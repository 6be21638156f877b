// One copy of the app, in a process of its own, which `app/main.js` runs.

import { fork } from "node:child_process";
import { once } from "node:events";
import { noteGap, stop, tell } from "./channel.js";

/**
 * @typedef {object} Task
 * @property {string} source the app's `node` folder
 * @property {string} bundle its compiled source
 * @property {Record<string, string>} packages the folder of each of VTEX's client packages
 * @property {Record<string, unknown>} configuration its `configuration.json`
 * @property {number} routerPort where all of its connections end
 *
 * @typedef {{port?: number, stop?: string, unhandled?: string, gap?: string, payment?: string}} News
 */

export class Replica {
  port = 0;
  /** @type {import("node:child_process").ChildProcess | undefined} */
  #process;

  /** @param {Task} task @param {Record<string, string>} environment */
  constructor(task, environment) {
    this.task = task;
    this.environment = environment;
  }

  /** Kills its process, if it has one, and waits until a new one serves. */
  async start() {
    if (this.#process) {
      this.#process.removeAllListeners().kill("SIGKILL");
      await once(this.#process, "exit");
    }
    const child = fork(new URL("app/main.js", import.meta.url), {
      env: { ...process.env, ...this.environment },
      execArgv: ["--enable-source-maps"],
      // Logs go nowhere, as they often hold cards and credentials.
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    });
    this.#process = child;
    child.on("close", (code, signal) => {
      stop(`the app crashed: its process ended with ${signal ?? `the code ${code}`}`);
    });
    child.send(this.task);
    this.port = await new Promise((serves) => {
      child.on("message", (/** @type {News} */ news) => {
        if (news.port) serves(news.port);
        if (news.stop) stop(news.stop);
        if (news.unhandled) tell("unhandled", news.unhandled);
        if (news.gap) noteGap(news.gap, news.payment);
      });
    });
  }
}
