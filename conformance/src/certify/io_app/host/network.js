// Every connection that the app opens, by any library, ends at a router in this process.

import { once } from "node:events";
import dns from "node:dns";
import http from "node:http";
import { createRequire } from "node:module";
import net from "node:net";
import tls from "node:tls";
import { lack, tell } from "./channel.js";
import { isKilled, running } from "./instance.js";

const LOOPBACK = "127.0.0.1";
const OF_VTEX = /(^|\.)(myvtex|vtex|vtexpayments|vtexcommerce\w*)\.(com|com\.br|io)$/;
const CALLBACK = /\/payments\/(\w+)\/(callback|notification|retry|inbound-request\/[^/]+)$/;
/** A client that has said nothing by then waits for its server to speak, which no HTTP client does. */
const FIRST_BYTE_MS = 10_000;
const connect = net.Socket.prototype.connect;

/**
 * The gateway's URLs for each payment that it has sent.
 * @type {Map<string, {callbackUrl: string, inboundRequestsUrl: string}>}
 */
export const payments = new Map();

/** @param {net.Server} server @param {number} [port] */
export async function listen(server, port = 0) {
  await once(server.listen({ port, host: LOOPBACK, backlog: 4096 }), "listening");
  return /** @type {net.AddressInfo} */ (server.address()).port;
}

/**
 * @typedef {object} Places
 * @property {string | null} acquirer modeoff's proxy in front of it
 * @property {string} own the host's own server
 * @property {(path: string) => boolean} isOwnRoute
 */

/** @param {Places} places */
export async function capture(places) {
  const notHttp = () => lack("a connection that is not HTTP/1, such as a database's");
  const router = http.createServer((request, response) => pass(request, response, places));
  router.keepAliveTimeout = 0;
  router.on("clientError", (error, socket) =>
    /^HPE_(INVALID_METHOD|PAUSED_H2)/.test(Object(error).code) ? notHttp() : socket.destroy(),
  );
  router.on("connect", () => lack("a proxy of its own"));
  router.on("connection", (socket) => {
    setTimeout(() => socket.bytesRead > 0 || socket.destroyed || notHttp(), FIRST_BYTE_MS);
  });
  const port = await listen(router);

  /** @this {net.Socket} @param {unknown[]} given */
  net.Socket.prototype.connect = function (...given) {
    if (isKilled()) return this;
    const sockets = running.getStore()?.sockets;
    sockets?.add(this.once("close", () => sockets.delete(this)));
    const listener = given.flat().find((it) => typeof it === "function");
    if (listener) this.once("connect", () => listener.call(this));
    return Reflect.apply(connect, this, [{ port, host: LOOPBACK }]);
  };
  Reflect.set(tls, "connect", (/** @type {unknown[]} */ ...given) => {
    const socket = Object.assign(net.connect(port), { encrypted: true, authorized: true });
    const listener = given.find((it) => typeof it === "function");
    if (listener) socket.once("secureConnect", () => listener.call(socket));
    return socket.once("connect", () => socket.emit("secureConnect"));
  });
  // An agent could hand a killed copy a connection that a live one has opened.
  const addRequest = Reflect.get(http.Agent.prototype, "addRequest");
  /** @this {http.Agent} @param {unknown[]} given */
  function addUnlessKilled(...given) {
    if (!isKilled()) Reflect.apply(addRequest, this, given);
  }
  Reflect.set(http.Agent.prototype, "addRequest", addUnlessKilled);
  closeOtherWays();
}

function closeOtherWays() {
  const require = createRequire(import.meta.url);
  /** @type {[string, object, RegExp][]} */
  const ways = [
    ["child_process", require("node:child_process"), /^(exec|fork|spawn)/],
    ["dgram", require("node:dgram"), /^(createSocket|Socket)/],
    ["worker_threads", require("node:worker_threads"), /^Worker$/],
    ["dns", dns, /^(lookup|resolve|reverse)/i],
    ["dns", dns.promises, /^(lookup|resolve|reverse)/i],
  ];
  for (const [module, exported, names] of ways) {
    for (const name of Object.keys(exported).filter((it) => names.test(it))) {
      Reflect.set(exported, name, function () {
        lack(`${module}.${name}`);
      });
    }
  }
}

/**
 * Where a request goes, unless it is refused.
 * @param {URL} url
 * @param {http.IncomingHttpHeaders} headers
 * @param {Places} places
 */
function destination(url, headers, { acquirer, own, isOwnRoute }) {
  const [anyPayment] = payments.values();
  const isForGateway = anyPayment && url.host === new URL(anyPayment.callbackUrl).host;
  const isOwn = url.origin === own || (OF_VTEX.test(url.hostname) && isOwnRoute(url.pathname));
  if (isOwn) return own + url.pathname + url.search;
  if (!isForGateway && OF_VTEX.test(url.hostname)) {
    const [, id, route] = CALLBACK.exec(url.pathname) ?? [];
    const payment = payments.get(id) ?? lack(`VTEX's ${url.hostname}${url.pathname}`);
    const action = route.split("/")[1];
    return action ? payment.inboundRequestsUrl.replace(":action", action) : payment.callbackUrl;
  }
  const named = String(headers["x-provider-forward-to"]);
  if (isForGateway && !URL.canParse(named)) return url.href;
  tell(acquirer ? "called" : "refused", isForGateway ? new URL(named).host : url.host);
  return acquirer && (isForGateway ? url.href : acquirer + url.pathname + url.search);
}

/**
 * A connection that breaks on the far side breaks on this one too.
 * @param {http.IncomingMessage} request
 * @param {http.ServerResponse} response
 * @param {Places} places
 */
function pass(request, response, places) {
  const { method, url = "/", headers } = request;
  const whole = url.startsWith("/") ? `http://${headers.host}${url}` : url;
  const target = URL.canParse(whole) && destination(new URL(whole), headers, places);
  if (!target) return void response.destroy();
  const port = Number(new URL(target).port);
  const createConnection = () =>
    Reflect.apply(connect, new net.Socket(), [{ port, host: LOOPBACK }]);
  const onward = http.request(target, { method, headers, createConnection }, (answer) => {
    answer.on("error", () => response.destroy());
    answer.pipe(response.writeHead(answer.statusCode ?? 502, answer.rawHeaders));
  });
  request.pipe(onward.on("error", () => response.destroy()));
}
