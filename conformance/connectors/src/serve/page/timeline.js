// A payment's timeline on both wires, with each request in full.

import { act, ask, badge, button, byId, copyButton, make, operate, paint } from "./parts.js";
import { quiet, step, timed } from "./parts.js";

/** This many like retries in a row are folded into one line. */
const FEWEST_FOLDED = 3;
/** @type {Record<string, string>} */
const WIRES = {
  connector: "gateway → connector",
  acquirer: "connector → acquirer",
  callback: "connector → gateway",
  webhook: "acquirer → connector",
  shopper: "shopper → connector",
};

/** What has been drawn, so that what is open stays open. @type {Map<number | string, Node>} */
const drawn = new Map();
let shownId = "";

/** @param {any} payment @param {any} state */
export function showTimeline({ id, number, timeline }, state) {
  if (shownId !== id) drawn.clear();
  shownId = id;
  /** @param {any[]} entries */
  const draw = (entries) =>
    entries.map((entry) => (entry.wire ? exchange(entry, number, state) : step(entry)));
  /** @param {any[][]} rounds */
  const drawRun = (rounds) =>
    rounds.length < FEWEST_FOLDED ? draw(rounds.flat()) : [folded(rounds, draw)];
  paint("timeline", [id, timeline.length], () => [
    make("ol", { className: "steps" }, ...runsOfLike(roundsOf(timeline)).flatMap(drawRun)),
  ]);
}

/** A round is what happened at one time, up to an ending. @param {any[]} timeline */
function roundsOf(timeline) {
  /** @type {any[][]} */
  const rounds = [];
  for (const entry of timeline) {
    const last = rounds[rounds.length - 1];
    if (last && last[0].at === entry.at && !entry.isEnding) last.push(entry);
    else rounds.push([entry]);
  }
  return rounds;
}

/** @param {any[][]} rounds */
function runsOfLike(rounds) {
  /** @param {any[]} round */
  const shape = (round) =>
    round.map(({ text, answer }) => text.replace(/\d+/g, "") + (answer ?? "")).join();
  /** @type {any[][][]} */
  const runs = [];
  for (const round of rounds) {
    const last = runs[runs.length - 1];
    if (last && shape(last[0]) === shape(round)) last.push(round);
    else runs.push([round]);
  }
  return runs;
}

/** @param {any[][]} rounds @param {(entries: any[]) => Node[]} draw */
function folded(rounds, draw) {
  const [[first], [last]] = [rounds[0], rounds[rounds.length - 1]];
  const key = `${first.at} ${rounds.length}`;
  const answer = rounds[0].find((entry) => entry.wire === "connector")?.answer;
  const numbers = [first, last].map(({ text }) => /^Retry (\d+)/.exec(text)?.[1]);
  const what = numbers[0] ? `Retries ${numbers.join(" to ")}` : `${rounds.length} times: ${first.text}`;
  const summary = make("summary", {}, `${what}, all alike`, answer && make("strong", {}, `: ${answer}`));
  const details = make("details", { className: "folded" }, summary);
  const unfold = () => details.append(make("ol", { className: "steps" }, ...draw(rounds.flat())));
  details.addEventListener("toggle", unfold, { once: true });
  if (!drawn.has(key)) drawn.set(key, timed(first.at, details));
  return drawn.get(key);
}

/** Opens the request before or after the one that is open, and closes the others. @param {number} by */
export function stepThrough(by) {
  const all = [...byId("timeline").querySelectorAll("details")].filter(
    (details) => details.className === "exchange" && details.checkVisibility(),
  );
  const place = all.findLastIndex((details) => details.open) + by;
  const next = all[Math.min(Math.max(place, 0), all.length - 1)];
  for (const details of all) details.open = details === next;
  next?.scrollIntoView({ block: "nearest" });
}

/** @param {any} entry @param {number} payment @param {any} state */
function exchange(entry, payment, state) {
  const known = drawn.get(entry.exchange);
  if (known) return known;
  const body = make("div", {}, quiet("Loading…"));
  const summary = make(
    "summary",
    { id: `exchange-${entry.exchange}` },
    badge(WIRES[entry.wire]),
    ` ${entry.text}: `,
    make("strong", {}, entry.answer),
  );
  const load = async () => {
    const send = entry.text === "Create Payment" ? act : operate;
    const again = () => send({ action: "repeat", payment, request: entry.request });
    const mayRepeat = entry.request && state.schedule === null;
    const buttons = make(
      "p",
      { className: "buttons" },
      mayRepeat && button(`repeat-${entry.exchange}`, "Send again", again),
    );
    try {
      const { request, answer, curl } = await ask(`exchanges/${entry.exchange}`);
      const advice = curl.includes("$MODEOFF") ? ` Run this first:\n${state.curlNeeds}` : "";
      buttons.append(copyButton(`curl-${entry.exchange}`, "Copy as curl", curl, advice));
      const answered = answer ? message(answer) : quiet(entry.answer);
      const sides = [
        side("Request", message(request)),
        side(`Answer, after ${entry.took} ms`, answered),
      ];
      body.replaceChildren(buttons, make("div", { className: "sides" }, ...sides));
    } catch (error) {
      body.replaceChildren(buttons, quiet(/** @type {Error} */ (error).message));
    }
  };
  const details = make("details", { className: "exchange" }, summary, body);
  details.addEventListener("toggle", load, { once: true });
  const item = timed(entry.at, details);
  drawn.set(entry.exchange, item);
  return item;
}

/** @param {string} title @param {Node} content */
function side(title, content) {
  return make("div", {}, make("h4", {}, title), content);
}

/** @param {{line: string, headers: string[][], body: string}} part */
function message({ line, headers, body }) {
  const lines = [line, ...headers.map((pair) => pair.join(": ")), "", indent(body)];
  return make("pre", { tabIndex: 0 }, lines.join("\n").trimEnd());
}

/** Lays JSON out in lines. Parsing it would change numbers such as 64.90. @param {string} text */
function indent(text) {
  if (!/^\s*[{[]/.test(text)) return text;
  let depth = 0;
  const newLine = () => "\n" + "  ".repeat(Math.min(Math.max(depth, 0), 30));
  return text.replace(/"(?:[^"\\]|\\.)*"|\{\}|\[\]|[{}[\],:]|\s+/g, (token) => {
    if (token === "{" || token === "[") return (depth++, token + newLine());
    if (token === "}" || token === "]") return (depth--, newLine() + token);
    if (token === ",") return token + newLine();
    return token === ":" ? ": " : token.trim();
  });
}
