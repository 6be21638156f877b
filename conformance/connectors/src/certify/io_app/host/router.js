// Where every connection of a replica ends. A request goes to the app itself, to one of VTEX's
// services, or to modeoff, which is the gateway and stands in front of the acquirer.

import http from "node:http";
import { noteGap, noteLimit, tell } from "./channel.js";
import { OF_HOST, listen, withoutIds } from "./platform.js";
import { answerAsVtex } from "./services/index.js";
import { payments } from "./services/orders.js";

const OF_VTEX = /(^|\.)(myvtex|vtex|vtexpayments|vtexcommerce\w*)\.(com|com\.br|io)$/;
const ON_THIS_MACHINE = /^(localhost|127\.[\d.]+|\[::1\])$/;
const CALLBACK = /\/payments\/(\w+)\/(callback|notification|retry|inbound-request\/[^/]+)$/;
const FOR_THE_PLATFORM = /^(x-modeoff-.*|proxy-authorization|x-vtex-(use-https|remote-port))$/;
/** The headers that go to Secure Proxy under their own names. */
const UNMARKED =
  /^(host|connection|transfer-encoding|content-.*|accept.*|user-agent|x-(provider-forward|vtex)-.*)$/;
/** A client that has said nothing by then waits for its server to speak, which no HTTP client does. */
const FIRST_BYTE_MS = 10_000;
const NOT_HTTP = "a connection that is not HTTP/1, such as a database's";

/**
 * @typedef {object} Places
 * @property {string | null} acquirer modeoff's proxy in front of it
 * @property {import("./policies.js").Policies} policies
 * @property {string[]} ownUrls those of the app's replicas
 * @property {(path: string) => boolean} isOwnRoute
 */

/** @param {Places} places @returns {Promise<number>} its port */
export function startRouter(places) {
  const router = http.createServer({ keepAliveTimeout: 0 }, (request, response) => {
    route(request, response, places).catch((error) => {
      if (!request.errored) noteGap(`an answer to a request (${error.message})`);
      response.destroy();
    });
  });
  /** @type {(socket: import("node:stream").Duplex, what: string) => void} */
  const refuse = (socket, what) => (noteGap(what), void socket.destroy());
  router.on("clientError", (error, socket) => {
    if (/^HPE_(INVALID_METHOD|PAUSED_H2)/.test(Object(error).code)) refuse(socket, NOT_HTTP);
    else socket.destroy();
  });
  router.on("connect", (_request, socket) => refuse(socket, "a proxy of the app's own"));
  router.on("connection", (socket) => {
    const isSilent = () => socket.bytesRead === 0 && !socket.destroyed;
    setTimeout(() => isSilent() && refuse(socket, NOT_HTTP), FIRST_BYTE_MS);
  });
  return listen(router);
}

/**
 * @param {http.IncomingMessage} request
 * @param {http.ServerResponse} response
 * @param {Places} places
 */
async function route(request, response, { acquirer, policies, ownUrls, isOwnRoute }) {
  const { method = "GET", url: asked = "/" } = request;
  const url = new URL(asked.startsWith("/") ? `http://${request.headers.host}${asked}` : asked);
  const payment = String(request.headers[OF_HOST.payment] ?? "") || undefined;
  const secureProxy = request.headers[OF_HOST.secureProxy];
  const headers = Object.fromEntries(
    Object.entries(request.headers).filter(([name]) => !FOR_THE_PLATFORM.test(name)),
  );
  const sendTo = (/** @type {string} */ target, sent = headers) =>
    passOn(request, response, target, sent);
  /** @type {(host: string, target: string, sent?: typeof headers) => void} */
  const sendToAcquirer = (host, target, sent) => {
    tell(acquirer ? "called" : "refused", host);
    if (acquirer) sendTo(target, sent);
    else response.destroy();
  };
  const forbid = (/** @type {string} */ policy) => {
    noteLimit(`refused the app's request, as manifest.json has no ${policy}`, payment);
    response.writeHead(403, { "content-type": "application/json" });
    response.end(JSON.stringify({ code: "Forbidden", message: `the app has no ${policy}` }));
  };

  const isOfVtex = OF_VTEX.test(url.hostname);
  const callback = isOfVtex ? callbackUrl(url) : undefined;
  if (secureProxy && isGateway(String(secureProxy))) {
    sendToAcquirer(url.host, String(secureProxy), forSecureProxy(headers, url));
  } else if (isGateway(url.href)) {
    const target = String(headers["x-provider-forward-to"]);
    if (URL.canParse(target)) sendToAcquirer(new URL(target).host, url.href);
    else sendTo(url.href.replace(/^https/, "http"));
  } else if (ownUrls.includes(url.origin) || (isOfVtex && isOwnRoute(url.pathname))) {
    sendTo(ownUrls[0] + url.pathname + url.search);
  } else if (callback) {
    sendTo(callback);
  } else if (isOfVtex && url.pathname.startsWith("/vbase/") && !policies.allowVBase(method)) {
    forbid("vbase-read-write policy");
  } else if (isOfVtex) {
    await answerAsVtex(request, response, url, payment);
  } else if (policies.allowOutbound(url) || ON_THIS_MACHINE.test(url.hostname)) {
    sendToAcquirer(url.host, acquirer + url.pathname + url.search);
  } else {
    forbid(`outbound-access policy for ${url.hostname}${withoutIds(url.pathname)}`);
  }
}

/** @param {string} url */
function isGateway(url) {
  const [anyPayment] = payments.values();
  const hostOf = (/** @type {string} */ text) => URL.canParse(text) && new URL(text).host;
  return Boolean(hostOf(url)) && hostOf(url) === hostOf(anyPayment?.callbackUrl);
}

/**
 * The gateway's own URL for one that the app has built for VTEX's hosts.
 * @param {URL} url
 * @returns {string | undefined}
 */
function callbackUrl(url) {
  const [, id, route] = CALLBACK.exec(url.pathname) ?? [];
  const [payment, action] = [payments.get(id), route?.split("/")[1]];
  return action ? payment?.inboundRequestsUrl.replace(":action", action) : payment?.callbackUrl;
}

/** @param {http.IncomingHttpHeaders} headers @param {URL} target */
function forSecureProxy(headers, target) {
  const marked = Object.entries(headers).map(([name, value]) => [
    UNMARKED.test(name) ? name : `x-provider-forward-${name}`,
    value,
  ]);
  return { "x-provider-forward-to": target.href, ...Object.fromEntries(marked) };
}

/**
 * A connection that breaks on the far side breaks on this one too.
 * @param {http.IncomingMessage} request
 * @param {http.ServerResponse} response
 * @param {string} target
 * @param {http.IncomingHttpHeaders} headers
 */
function passOn(request, response, target, headers) {
  const options = { method: request.method, headers, agent: false };
  const onward = http.request(target, options, (answer) => {
    answer.on("error", () => response.destroy());
    answer.pipe(response.writeHead(answer.statusCode ?? 502, answer.rawHeaders));
  });
  request.on("error", () => onward.destroy());
  request.pipe(onward.on("error", () => response.destroy()));
}
