// VTEX's services, over HTTP and in memory. All replicas share them.

import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { noteGap } from "../channel.js";
import { parseJson, pathPattern, withoutIds } from "../platform.js";
import { catalog } from "./catalog.js";
import { masterData } from "./master-data.js";
import { orders } from "./orders.js";
import { scheduler } from "./scheduler.js";
import { appSettings } from "./settings.js";
import { vbase } from "./vbase.js";

/** Each way. Without it, a read and the write that follows would be one step, and no race would show. */
const LATENCY_MS = 15;

/**
 * @typedef {object} Call
 * @property {Record<string, string>} params the named parts of its path
 * @property {URLSearchParams} query
 * @property {import("node:http").IncomingHttpHeaders} headers
 * @property {Buffer} bytes
 * @property {any} json
 * @property {string} [payment] the one that the app is working on
 *
 * @typedef {{status?: number, headers?: Record<string, string>, body?: unknown}} Answer
 * @typedef {(call: Call) => Answer | undefined} Handler gives nothing for a call that it cannot play
 * @typedef {Record<string, Handler>} Service by method and path, such as `GET /files/:name`
 */

const all = { ...vbase, ...masterData, ...appSettings, ...orders, ...catalog, ...scheduler };
const ROUTES = Object.entries(all).map(([route, handle]) => {
  const [method, path] = route.split(" ");
  return { method, pattern: pathPattern(path), handle };
});

/**
 * The config's own answers, which come first. `*` in a path stands for one segment.
 * @param {Record<string, {status: number | null, body: unknown}>} answers
 */
export function addAnswers(answers) {
  for (const [route, { status, body }] of Object.entries(answers)) {
    const [path, method = "POST"] = route.trim().split(/ +/).reverse();
    const pattern = pathPattern(path.replace(/\*/g, (_, at) => `:any${at}`));
    const handle = () => ({ status: status ?? 200, body: body ?? {} });
    ROUTES.unshift({ method: method.toUpperCase(), pattern, handle });
  }
}

/**
 * A call that no service here plays gets 404, and is reported.
 * @param {import("node:http").IncomingMessage} request
 * @param {import("node:http").ServerResponse} response
 * @param {URL} url
 * @param {string} [payment]
 */
export async function answerAsVtex(request, response, url, payment) {
  const [bytes, path] = [await buffer(request), url.pathname.replace(/\/{2,}/g, "/")];
  await sleep(LATENCY_MS);
  const route = ROUTES.find(
    ({ method, pattern }) => method === request.method && pattern.test(path),
  );
  const call = { query: url.searchParams, headers: request.headers, bytes, json: parseJson(bytes) };
  const answer = route?.handle({
    ...call,
    params: { ...route.pattern.exec(path)?.groups },
    payment,
  });
  if (!answer) noteGap(`${request.method} ${url.hostname}${withoutIds(path)}`, payment);
  const { status = 200, headers, body } = answer ?? { status: 404, body: { code: "NotFound" } };
  await sleep(LATENCY_MS);
  response.writeHead(status, { "content-type": "application/json", ...headers });
  response.end(body === undefined || Buffer.isBuffer(body) ? body : JSON.stringify(body));
}
