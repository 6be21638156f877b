// The copies of the app. Each has its own memory, and all share VBase and Master Data.
// A copy that has been killed may still run, but nothing that it does reaches the world.

import { AsyncLocalStorage } from "node:async_hooks";

/** @typedef {{isKilled: boolean, sockets: Set<import("node:net").Socket>}} Instance */

/** The copy whose code is running. @type {AsyncLocalStorage<Instance>} */
export const running = new AsyncLocalStorage();

export const isKilled = () => running.getStore()?.isKilled === true;

/** Never returns to a copy that has been killed. @returns {Promise<void>} */
export const ifAlive = () => (isKilled() ? new Promise(() => {}) : Promise.resolve());

/** @param {Instance} instance */
export function kill(instance) {
  instance.isKilled = true;
  for (const socket of instance.sockets) socket.destroy();
}
