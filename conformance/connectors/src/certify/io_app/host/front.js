// What stands in front of a replica: it finds a request's route, and keeps to the app's timeout.

import { randomUUID } from "node:crypto";
import http from "node:http";
import { buffer } from "node:stream/consumers";
import { noteLimit, noteOperation } from "./channel.js";
import { ACCOUNT, LOOPBACK, OF_HOST, STORE_HOST, WORKSPACE } from "./platform.js";
import { listen, parseJson, pathPattern } from "./platform.js";
import { catchUp } from "./services/master-data.js";
import { payments } from "./services/orders.js";

const PROTOCOL = {
  manifest: "/manifest",
  authorize: "/payments",
  cancel: "/payments/:paymentId/cancellations",
  settle: "/payments/:paymentId/settlements",
  refund: "/payments/:paymentId/refunds",
  inbound: "/payments/:paymentId/inbound/:action",
};

/**
 * @typedef {{id: string, pattern: RegExp}} Route
 * @typedef {{replica: {port: number}, routes: Route[], timeout: number, port: number}} Front
 */

/**
 * The protocol's routes, and those of `service.json`.
 * @param {Record<string, {path?: string}>} declared
 * @returns {Route[]}
 */
export function routesOf(declared) {
  const own = Object.entries(declared).map(([id, route]) => [id, route?.path ?? `/${id}`]);
  const all = [...Object.entries(PROTOCOL), ...own];
  return all.map(([id, path]) => ({ id, pattern: pathPattern(path) }));
}

/** @param {Front} front @returns {Promise<string>} its URL */
export async function serveFront(front) {
  const server = http.createServer({ keepAliveTimeout: 0 }, (request, response) => {
    passOn(request, response, front).catch(() => response.destroy());
  });
  return `http://${LOOPBACK}:${await listen(server, front.port)}`;
}

/**
 * @param {http.IncomingMessage} request
 * @param {http.ServerResponse} response
 * @param {Front} front
 */
async function passOn(request, response, { replica, routes, timeout }) {
  const [path] = (request.url ?? "").split("?");
  const route = routes.find(({ pattern }) => pattern.test(path));
  if (!route) return void response.writeHead(404).end();
  const [params, body] = [{ ...route.pattern.exec(path)?.groups }, await buffer(request)];
  const sent = route.id === "authorize" ? parseJson(body) : undefined;
  const payment = sent?.paymentId ?? (payments.has(params.paymentId) ? params.paymentId : "");
  if (sent?.paymentId) payments.set(sent.paymentId, sent);
  const isOperation = ["settle", "refund", "cancel"].includes(route.id);
  if (isOperation) noteOperation(payment);
  // An operation or a retry comes long after its payment, though a run sends it at once.
  if (isOperation || request.headers[OF_HOST.later]) catchUp(payment);

  const headers = {
    ...request.headers,
    connection: "close",
    "x-forwarded-host": STORE_HOST,
    "x-forwarded-path": request.url,
    "x-forwarded-proto": "https",
    "x-request-id": randomUUID(),
    "x-vtex-account": ACCOUNT,
    "x-vtex-workspace": WORKSPACE,
    [OF_HOST.route]: JSON.stringify({ id: route.id, params }),
    [OF_HOST.payment]: payment,
  };
  const { method, url } = request;
  const onward = http.request({ host: LOOPBACK, port: replica.port, method, path: url, headers });
  // The app is not stopped, and may still finish what it began.
  const cutOff = setTimeout(() => {
    noteLimit(
      `cut a request off after the ${timeout} s that service.json's timeout allows`,
      payment,
    );
    response.writeHead(504, { "content-type": "application/json" });
    response.end(JSON.stringify({ code: "request_timeout", message: `no answer in ${timeout} s` }));
  }, timeout * 1000);
  onward.on("close", () => clearTimeout(cutOff));
  onward.on("error", () => response.destroy());
  onward.on("response", (answer) => {
    clearTimeout(cutOff);
    if (response.headersSent) return void answer.resume();
    delete answer.headers.connection;
    answer.on("error", () => response.destroy());
    answer.pipe(response.writeHead(answer.statusCode ?? 502, answer.headers));
  });
  onward.end(body);
}
