// The protocol's routes, and those of the app's `service.json`.

import { json } from "node:stream/consumers";
import { compose } from "./api.js";
import { describe, lack } from "./channel.js";
import { Context } from "./context.js";
import { payments } from "./network.js";

/**
 * @typedef {Record<string, any>} Json
 * @typedef {{id: string, pattern: RegExp, handle: (context: Context) => unknown}} Route
 */

const PROTOCOL = {
  authorize: "/payments",
  cancel: "/payments/:paymentId/cancellations",
  settle: "/payments/:paymentId/settlements",
  refund: "/payments/:paymentId/refunds",
  inbound: "/payments/:paymentId/inbound/:action",
};
const OF_MANIFEST = ["paymentMethods", "customFields", "metadataFields", "autoSettleDelay"];

/** @param {string} path with `:name` for a segment, and `*name` for the rest */
function pattern(path) {
  const segments = path.replace(/\/$/, "").split("/");
  const spelt = segments.map((segment) => {
    const [, mark, name] = /^([:*])(\w*)$/.exec(segment) ?? [];
    if (!mark) return segment.replace(/\W/g, "\\$&");
    return `(?<${name || "rest"}>${mark === ":" ? "[^/]+" : ".*"})`;
  });
  return new RegExp(`^${spelt.join("/")}/?$`);
}

/**
 * @param {Json} service what the app gave `PaymentProviderService`
 * @param {Json} configuration
 * @param {Record<string, {path: string}>} declared the routes of `service.json`
 * @returns {Route[]}
 */
export function routesOf(service, configuration, declared) {
  /** @type {(method: string) => Route["handle"]} */
  const callConnector = (method) => async (context) => {
    const body = Object(await json(context.req));
    if (method === "authorize") payments.set(body.paymentId, { ...body });
    context.state.body = body;
    const connector = new service.connector(context);
    if (connector[method]) context.body = await connector[method](body);
    else context.status = 501;
  };
  /** @type {Route["handle"]} */
  const manifest = (context) => {
    context.body = Object.fromEntries(OF_MANIFEST.map((key) => [key, configuration[key]]));
  };
  const own = service.routes ?? {};
  const routes = Object.entries(PROTOCOL).map(([id, path]) => {
    if (own[id]) lack(`a handler of its own for the route ${id}`);
    return { id, pattern: pattern(path), handle: callConnector(id) };
  });
  const handle = own.manifest ? compose(own.manifest) : manifest;
  routes.push({ id: "manifest", pattern: pattern("/manifest"), handle });
  for (const [id, { path }] of Object.entries(declared)) {
    if (own[id]) routes.push({ id, pattern: pattern(path), handle: compose(own[id]) });
  }
  return routes;
}

/**
 * @param {Route[]} routes
 * @param {object} settings
 * @param {Json} service
 * @returns {import("node:http").RequestListener}
 */
export function serve(routes, settings, service) {
  return async (request, response) => {
    const [path] = (request.url ?? "").split("?");
    const route = routes.find((it) => it.pattern.test(path));
    if (!route) return void response.writeHead(404).end();
    try {
      const named = { id: route.id, params: { ...route.pattern.exec(path)?.groups } };
      const context = new Context(request, response, named, settings, service.clients);
      await route.handle(context);
      const { body, status = body === undefined ? 404 : 200, type } = context;
      answer(response, status, body, type);
    } catch (error) {
      // The app compiles against VTEX's types, so a method that is not there is the host's to give.
      const [, missing] = /^(this\.\w+) is not a function/.exec(describe(error)) ?? [];
      if (missing) lack(missing);
      const { status, isAxiosError } = Object(error);
      const isMeant = status >= 400 && status < 600 && !isAxiosError;
      answer(response, isMeant ? status : 500, { thrown: describe(error) });
    }
  };
}

/**
 * @param {import("node:http").ServerResponse} response
 * @param {number} status
 * @param {unknown} body
 * @param {string} [type]
 */
function answer(response, status, body = "", type) {
  if (response.headersSent) return void response.end();
  const isPlain = typeof body === "string" || Buffer.isBuffer(body);
  const bytes = isPlain ? body : JSON.stringify(body);
  if (!response.hasHeader("content-type")) {
    response.setHeader("content-type", type ?? (isPlain ? "text/plain" : "application/json"));
  }
  response.writeHead(status).end(bytes);
}
