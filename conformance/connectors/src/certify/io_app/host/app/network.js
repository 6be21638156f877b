// Makes every connection that the app opens, by any library, end at the host's router.

import { subscribe } from "node:diagnostics_channel";
import http from "node:http";
import { createRequire, syncBuiltinESMExports } from "node:module";
import net from "node:net";
import tls from "node:tls";
import { LOOPBACK, OF_HOST } from "../platform.js";
import { lack, workingOn } from "./news.js";
import { timeRequest } from "./pauses.js";

const require = createRequire(import.meta.url);

/** @param {number} port the router's */
export function sendEverythingTo(port) {
  const connect = net.Socket.prototype.connect;
  /** @this {net.Socket} @param {unknown[]} given */
  net.Socket.prototype.connect = function (...given) {
    const listener = given.flat().find((part) => typeof part === "function");
    if (listener) this.once("connect", () => listener.call(this));
    return Reflect.apply(connect, this, [{ port, host: LOOPBACK }]);
  };
  Reflect.set(tls, "connect", (/** @type {unknown[]} */ ...given) => {
    const socket = Object.assign(net.connect(port), { encrypted: true, authorized: true });
    const listener = given.find((part) => typeof part === "function");
    if (listener) socket.once("secureConnect", () => listener.call(socket));
    return socket.once("connect", () => socket.emit("secureConnect"));
  });
  watchRequests();
  closeOtherWays();
  syncBuiltinESMExports();
}

/** Times each request, and names its payment, so that the host can tell whose finding a gap may have caused. */
function watchRequests() {
  const addRequest = Reflect.get(http.Agent.prototype, "addRequest");
  /** @this {http.Agent} @param {http.ClientRequest} request @param {unknown[]} rest */
  function addNamedRequest(request, ...rest) {
    if (!request.headersSent) request.setHeader(OF_HOST.payment, workingOn.getStore() ?? "");
    const noteNoAnswer = timeRequest(workingOn.getStore());
    request.once("close", () => Object(request).res || noteNoAnswer());
    Reflect.apply(addRequest, this, [request, ...rest]);
  }
  Reflect.set(http.Agent.prototype, "addRequest", addNamedRequest);
  // fetch does without an agent.
  /** @type {WeakMap<object, () => void>} */
  const unanswered = new WeakMap();
  subscribe("undici:request:create", (message) => {
    const { request } = Object(message);
    request.addHeader(OF_HOST.payment, workingOn.getStore() ?? "");
    unanswered.set(request, timeRequest(workingOn.getStore()));
  });
  subscribe("undici:request:error", (message) => unanswered.get(Object(message).request)?.());
}

function closeOtherWays() {
  /** @type {[string, RegExp][]} */
  const ways = [
    ["child_process", /^(exec|fork|spawn)/],
    ["dgram", /^(createSocket|Socket)/],
    ["worker_threads", /^Worker$/],
    ["dns", /^(lookup|resolve|reverse)/i],
    ["dns/promises", /^(lookup|resolve|reverse)/i],
  ];
  for (const [module, names] of ways) {
    const exported = require(`node:${module}`);
    for (const name of Object.keys(exported).filter((key) => names.test(key))) {
      exported[name] = function () {
        lack(`${module}.${name}`);
      };
    }
  }
  // SDKs ask for the name of the system, to put it in a header.
  /** @type {(command: string, ...rest: any[]) => void} */
  require("node:child_process").exec = (command, ...rest) => {
    if (!/^uname\b/.test(command)) lack("child_process.exec");
    setImmediate(() => rest.find((part) => typeof part === "function")?.(null, "Linux\n", ""));
  };
}
