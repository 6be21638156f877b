// The two messages, whichever transport carries them.

/** @import { Scenario } from "./gateway.js" */
/** @typedef {{ op: "describe" } | { op: "run", scenario: Scenario }} Message */

/**
 * Answers one message with JSON text. An exception fails only that case.
 * @param {() => unknown} readMessage
 * @param {string} name
 * @param {(scenario: Scenario) => Promise<object[]>} play
 */
export async function answer(readMessage, name, play) {
  try {
    const message = /** @type {Message} */ (await readMessage());
    return JSON.stringify(
      message.op === "describe"
        ? { protocol: 1, name, parts: ["breaker"], profiles: ["contingency", "mode-off"] }
        : { trace: await play(message.scenario) },
    );
  } catch (error) {
    console.error(error);
    return JSON.stringify({ error: String(error) });
  }
}
