// What every part of the page uses. Text from outside only ever becomes a text node.

/** @typedef {Node | string | null | undefined | false} Child */

const MOST_LINKS = 8;
/** An action that takes longer than this, in milliseconds, says that it waits. */
export const SLOW = 400;

/** What each rule says, by its id. @type {Record<string, string>} */
export const rules = {};

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLInputElement} */ (document.getElementById(id));
}

/**
 * @param {string} tag
 * @param {Record<string, unknown>} properties
 * @param {Child[]} children
 */
export function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => typeof child === "string" || child instanceof Node));
  return node;
}

/** @param {string} id @param {string} label @param {() => unknown} onclick */
export function button(id, label, onclick) {
  return make("button", { id, type: "button", onclick }, label);
}

/** @param {string} text @param {string} [tone] */
export function badge(text, tone = "") {
  return make("span", { className: `badge ${tone}` }, text);
}

/** @param {string} text */
export function quiet(text) {
  return make("p", { className: "quiet" }, text);
}

/** A rule's id, which shows its text when it is pressed. @param {string | null} id */
export function rule(id) {
  if (!id) return null;
  const text = make("span", { className: "rule-text quiet", hidden: true }, rules[id]);
  const opener = make("button", { type: "button", className: "rule", ariaExpanded: "false" }, id);
  opener.onclick = () => {
    text.hidden = !text.hidden;
    opener.ariaExpanded = String(!text.hidden);
  };
  return make("span", {}, opener, text);
}

/** Links to the first few of some payments. @param {number[]} numbers @returns {Child[]} */
export function linksTo(numbers) {
  const link = (/** @type {number} */ number) => make("a", { href: `#${number}` }, String(number));
  const more = numbers.length - MOST_LINKS;
  const links = numbers.slice(0, MOST_LINKS).flatMap((number) => [" ", link(number)]);
  return [...links, more > 0 && ` and ${more} more`];
}

/** A step of the gateway's. @param {{at: number, text: string, rule: string | null}} line */
export function step(line) {
  return timed(line.at, make("span", {}, line.text, " ", rule(line.rule)));
}

/** @param {number} at @param {Node} content */
export function timed(at, content) {
  return make("li", {}, make("span", { className: "quiet" }, time(at)), content);
}

/** A time on the gateway's clock. @param {number} millis */
export function time(millis) {
  const seconds = Math.floor(millis / 1000);
  const units = { d: seconds / 86400, h: (seconds / 3600) % 24, min: (seconds / 60) % 60 };
  const parts = Object.entries({ ...units, s: seconds % 60 }).filter(([, count]) => count >= 1);
  return parts.map(([unit, count]) => `${Math.floor(count)}\u00a0${unit}`).join(" ") || "0 min";
}

/** @param {string} status */
export function statusBadge(status) {
  if (["approved", "settled"].includes(status)) return badge(status, "good");
  if (["pending", "held", "sending"].includes(status)) return badge(status, "wait");
  return badge(status, ["paid but cancelled", "failed"].includes(status) ? "bad" : "");
}

/** @type {Map<string, string>} */
const painted = new Map();

/**
 * Fills an element, unless its data is as before. The keyboard's focus stays where it was.
 * @param {string} id
 * @param {unknown} data
 * @param {() => Child[]} build
 */
export function paint(id, data, build) {
  const text = JSON.stringify(data);
  if (painted.get(id) === text) return;
  painted.set(id, text);
  const [target, focused] = [byId(id), document.activeElement];
  const hadFocus = target.contains(focused) && focused?.id;
  target.replaceChildren(...make("div", {}, ...build()).childNodes);
  if (hadFocus) document.getElementById(hadFocus)?.focus({ preventScroll: true });
}

/** @param {string} path @param {RequestInit} [options] @returns {Promise<any>} */
export async function ask(path, options) {
  const response = await fetch(`/api/${path}`, options);
  const body = await response.json();
  if (!response.ok) throw new Error(body.error);
  return body;
}

/**
 * Shows a message until the next action.
 * @param {string} text
 * @param {string} [tone]
 * @param {Child[]} more
 */
export function say(text, tone = "bad", ...more) {
  const close = button("close-message", "Close", () => say(""));
  const words = make("span", {}, text, ...more);
  paint("message", text, () => [text && make("p", { className: `notice ${tone}` }, words, close)]);
}

/** @type {Set<string>} */
const underWay = new Set();

/** Carries out an action. Gives nothing if it is refused, or is under way already. @param {object} action */
export async function act(action) {
  const [headers, body] = [{ "content-type": "application/json" }, JSON.stringify(action)];
  if (underWay.has(body)) return;
  say("");
  const why = underWay.size ? "Not done yet: an earlier action" : "This";
  const waits = setTimeout(() => say(`${why} is still under way.`, "wait"), SLOW);
  underWay.add(body);
  try {
    const done = await ask("actions", { method: "POST", headers, body });
    say("");
    return done;
  } catch (error) {
    const isGone = error instanceof TypeError;
    return say(`Not done: ${isGone ? "modeoff serve does not answer" : Object(error).message}`);
  } finally {
    clearTimeout(waits);
    underWay.delete(body);
  }
}

/** Carries out an action on a payment, and says what came of an operation that it led to. @param {object} action */
export async function operate(action) {
  const payment = (await act(action))?.payments[0];
  if (!payment) return;
  const { operation, value, isConfirmed, answer } = payment.lastOperation ?? {};
  const what = `The ${operation} of ${value}`;
  const next = payment.nextOperation === null ? "" : " The gateway will send it again.";
  if (!operation) say(`Payment ${payment.number} is ${payment.status}.`, "good");
  else if (isConfirmed) say(`${what} is confirmed.`, "good");
  else say(`${what} is not confirmed. It got ${answer}.${next}`);
}

/** @param {string} id @param {string} label @param {string} text @param {string} [advice] */
export function copyButton(id, label, text, advice = "") {
  return button(id, label, async () => {
    try {
      await navigator.clipboard.writeText(text);
      say(`Copied.${advice}`, "good");
    } catch {
      say(`The browser did not allow a copy. Select this instead:\n${text}`, "wait");
    }
  });
}
