// The context of one request: the parts of Koa's that apps use, and the platform's own.

import { randomUUID } from "node:crypto";
import { IOClients, silent } from "./api.js";
import { lack } from "./channel.js";

export const ACCOUNT = "modeoff";
export const WORKSPACE = "master";

export class Context {
  /** @type {number | undefined} */
  status;
  /** @type {unknown} */
  body;
  /** @type {string | undefined} */
  type;
  /** @type {Record<string, unknown>} */
  state = {};

  /**
   * @param {import("node:http").IncomingMessage} req
   * @param {import("node:http").ServerResponse} res
   * @param {{id: string, params: Record<string, string>}} route
   * @param {object} settings
   * @param {{implementation?: typeof IOClients, options?: {}}} [clients]
   */
  constructor(req, res, route, settings, clients) {
    const url = new URL(`http://host${req.url}`);
    this.req = req;
    this.res = res;
    this.method = req.method;
    this.url = this.originalUrl = req.url;
    this.path = url.pathname;
    this.query = Object.fromEntries(url.searchParams);
    this.querystring = url.search.slice(1);
    this.headers = this.header = req.headers;
    this.host = this.hostname = `${ACCOUNT}.myvtex.com`;
    this.ip = req.socket.remoteAddress;
    this.params = route.params;
    this.request = { ...this, body: undefined, get: this.get };
    this.response = this;
    this.vtex = {
      account: ACCOUNT,
      workspace: WORKSPACE,
      host: this.host,
      production: false,
      region: "local",
      authToken: "modeoff-host-auth-token",
      userAgent: process.env.VTEX_APP_ID,
      requestId: randomUUID(),
      operationId: randomUUID(),
      logger: silent,
      route,
      settings: structuredClone(settings),
    };
    this.clients = new (clients?.implementation ?? IOClients)(clients?.options ?? {}, this.vtex);
  }

  /** @param {string} name */
  get(name) {
    return String(this.headers[name.toLowerCase()] ?? "");
  }

  /** @param {string | Record<string, string>} name @param {string} [value] */
  set(name, value = "") {
    const headers = typeof name === "string" ? { [name]: value } : name;
    for (const pair of Object.entries(headers)) this.res.setHeader(...pair);
  }

  /** @param {string} url */
  redirect(url) {
    this.status = 302;
    this.set("location", url);
  }

  /** @param {number} status @param {string} [message] */
  throw(status, message) {
    throw Object.assign(new Error(message), { status });
  }
}

for (const name of ["accepts", "append", "assert", "attachment", "cookies", "is", "remove"]) {
  Object.defineProperty(Context.prototype, name, { get: () => lack(`ctx.${name}`) });
}
