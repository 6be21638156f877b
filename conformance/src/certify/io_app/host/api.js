// Stand-ins for `@vtex/api` and `@vtex/clients`, from the former's published types.

import { forOtherNames, lack } from "./channel.js";
import { HttpClient } from "./http-client.js";
import { MasterData, VBase, masterDataFor } from "./storage.js";

/**
 * @typedef {import("./http-client.js").Config} Config
 * @typedef {{account: string, authToken: string, settings: object} & Record<string, unknown>} IOContext
 * @typedef {(context: any, next: () => Promise<void>) => unknown} Middleware
 */

/** Logs and metrics go nowhere, as they often hold cards and credentials. */
export const silent = forOtherNames(() => () => undefined);

class IOClient {
  /** @param {IOContext} context @param {Config} [options] */
  constructor(context, options) {
    this.context = context;
    this.options = options;
    this.http = new HttpClient({ ...options });
  }
}

export class ExternalClient extends IOClient {
  /** @param {string} baseURL @param {IOContext} context @param {Config} [options] */
  constructor(baseURL, context, options) {
    super(context, { ...options, baseURL });
  }
}

class JanusClient extends ExternalClient {
  /** @param {IOContext} context @param {Config} [options] */
  constructor(context, options) {
    super("http://portal.vtexcommercestable.com.br", context, options);
  }
}

class PaymentProvider extends ExternalClient {
  /** @param {IOContext} context @param {Config} [options] */
  constructor(context, options) {
    const headers = { VtexIdclientAutCookie: context.authToken, ...options?.headers };
    const base = `http://${context.account}.vtexpayments.com.br/payment-provider/transactions`;
    super(base, context, { ...options, headers });
  }

  /** @type {(transaction: string, payment: string, body: unknown) => Promise<unknown>} */
  callback = (transaction, payment, body) =>
    this.http.post(`/${transaction}/payments/${payment}/notification`, body);

  /** @type {(transaction: string, payment: string, action: string, body: unknown) => Promise<unknown>} */
  inbound = (transaction, payment, action, body) =>
    this.http.post(`/${transaction}/payments/${payment}/inbound-request/${action}`, body);
}

class Apps extends IOClient {
  getAppSettings = async () => structuredClone(this.context.settings);
}

export class IOClients {
  #clients = new Map();

  /** @param {Record<string, Config>} clientOptions @param {IOContext} ctx */
  constructor(clientOptions, ctx) {
    this.clientOptions = clientOptions;
    this.ctx = ctx;
  }

  get apps() {
    return this.getOrSet("apps", Apps);
  }

  get vbase() {
    return this.getOrSet("vbase", VBase);
  }

  get masterdata() {
    return this.getOrSet("masterdata", MasterData);
  }

  get paymentProvider() {
    return this.getOrSet("paymentProvider", PaymentProvider);
  }

  /** @param {string} key @param {new (context: IOContext, options: Config) => object} Client */
  getOrSet(key, Client) {
    const options = { ...this.clientOptions?.default, ...this.clientOptions?.[key] };
    if (!this.#clients.has(key)) this.#clients.set(key, new Client(this.ctx, options));
    return this.#clients.get(key);
  }
}

const OTHER_CLIENTS = `assets billing billingMetrics builder events id licenseManager registry router
  messagesGraphQL segment settings session tenant workspaces catalogGraphQL janusCatalogSystem`;
for (const name of OTHER_CLIENTS.split(/\s+/)) {
  const value = forOtherNames((method) => lack(`clients.${name}.${method}`));
  Object.defineProperty(IOClients.prototype, name, { value, writable: true });
}
Object.setPrototypeOf(
  Apps.prototype,
  forOtherNames((method) => lack(`Apps.${method}`)),
);

class LRUCache extends Map {
  constructor() {
    super();
  }

  /** @param {unknown} key @param {() => Promise<{value: unknown}>} [fetch] */
  async getOrSet(key, fetch) {
    if (!this.has(key) && fetch) this.set(key, (await fetch()).value);
    return this.get(key);
  }
}

/** @param {Middleware | Middleware[]} middlewares @returns {(context: object) => Promise<void>} */
export function compose(middlewares) {
  const [first, ...rest] = [middlewares].flat();
  return async (context) => void (await first?.(context, () => compose(rest)(context)));
}

/** @param {Record<string, Middleware | Middleware[]>} handlers @returns {Middleware} */
function method(handlers) {
  return async (context, next) => {
    const chosen = handlers[context.method] ?? handlers.DEFAULT;
    if (chosen) await compose([chosen, next].flat())(context);
    else context.status = 405;
  };
}

/** @param {number} status */
function errorWith(status) {
  return class extends Error {
    status = status;
  };
}

/**
 * A package. A name that it lacks can be imported, extended and constructed, and stops the run
 * only when it is used, as apps declare clients that no payment needs.
 * @param {string} name
 * @param {object} known
 */
export function standIn(name, known) {
  /** @param {string} missing */
  const lacking = (missing) => {
    const use = () => lack(`${missing} from ${name}`);
    /** @this {object} @param {IOContext} context */
    function Lacking(context) {
      if (!new.target) use();
      Object.assign(this, { context });
    }
    Object.setPrototypeOf(Lacking.prototype, forOtherNames(use));
    return Object.setPrototypeOf(Lacking, forOtherNames(use, Function.prototype));
  };
  return Object.assign(Object.create(forOtherNames(lacking)), known);
}

export const api = standIn("@vtex/api", {
  ...{ Apps, ExternalClient, HttpClient, IOClient, IOClients, JanusClient, LRUCache },
  ...{ MasterData, PaymentProvider, VBase, method },
  Logger: function () {
    return silent;
  },
  LogLevel: { Debug: "debug", Info: "info", Warn: "warn", Error: "error" },
  LINKED: false,
  PRODUCTION: false,
  UserInputError: errorWith(400),
  AuthenticationError: errorWith(401),
  ForbiddenError: errorWith(403),
  NotFoundError: errorWith(404),
  ResolverError: errorWith(500),
});

export const clients = standIn("@vtex/clients", { masterDataFor });
