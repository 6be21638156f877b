// Hands each request to the app with the context that the platform builds, on the client's own Koa.

import { randomUUID } from "node:crypto";
import { json } from "node:stream/consumers";
import { ACCOUNT, OF_HOST, STORE_HOST, WORKSPACE } from "../platform.js";
import { describe, send, workingOn } from "./news.js";
import { silent } from "./stand-ins.js";

/** @typedef {Record<string, any>} Json */

const OF_CONNECTOR = ["authorize", "cancel", "settle", "refund", "inbound"];
const OF_MANIFEST = ["paymentMethods", "customFields", "metadataFields", "autoSettleDelay"];
const NO_TRACER = {
  isTraceSampled: false,
  startSpan: silent,
  inject: silent,
  fallbackSpanContext: silent,
};

/**
 * @param {Json} service what the app gave `PaymentProviderService`
 * @param {import("../replica.js").Task} task
 * @param {(name: string) => any} fromClient loads `@vtex/api`, or a package that it depends on
 * @returns {import("node:http").RequestListener}
 */
export function serve(service, { configuration, source }, fromClient) {
  const [api, Koa, compose] = ["@vtex/api", "koa", "koa-compose"].map((name) => fromClient(name));
  const major = parseInt(fromClient("./package.json").version);
  const { implementation: Clients = api.IOClients, options = {} } = service.clients ?? {};

  /** @param {Json} context */
  async function handle(context) {
    const { id } = context.vtex.route;
    context.clients = new Clients(options, context.vtex);
    if (service.routes?.[id]) {
      await compose([service.routes[id]].flat())(context);
    } else if (id === "manifest") {
      context.body = Object.fromEntries(OF_MANIFEST.map((key) => [key, configuration[key]]));
    } else if (OF_CONNECTOR.includes(id)) {
      context.state.body = await json(context.req);
      const connector = new service.connector(context);
      if (connector[id]) context.body = await connector[id](context.state.body);
      else context.status = 501;
    }
  }

  /** @param {Json} context @param {unknown} error */
  function answerWithError(context, error) {
    const thrown = describe(error, source);
    // The app compiles against VTEX's types, so a method that is not there is the host's to give.
    const [, missing] = /^(this\.\w+) is not a function/.exec(thrown) ?? [];
    if (missing) send({ gap: `${missing} of PaymentProvider`, payment: workingOn.getStore() });
    const { status, isAxiosError } = Object(error);
    const keepsStatus = status >= 400 && status < 600 && (!isAxiosError || major >= 7);
    context.status = keepsStatus ? status : 500;
    context.body = { thrown };
  }

  const app = new Koa();
  app.proxy = true;
  app.use(async (/** @type {Json} */ context) => {
    context.vtex = platformContext(context, api);
    context.params = context.vtex.route.params;
    context.metricsLogger = silent;
    await workingOn.run(context.get(OF_HOST.payment), () =>
      handle(context).catch((error) => answerWithError(context, error)),
    );
  });
  return app.callback();
}

/** What an app knows as `context.vtex`. @param {Json} context @param {Json} api */
function platformContext(context, api) {
  const fields = {
    account: ACCOUNT,
    workspace: WORKSPACE,
    host: STORE_HOST,
    platform: "vtex",
    production: false,
    region: process.env.VTEX_REGION,
    authToken: "modeoff-host-auth-token",
    userAgent: process.env.VTEX_APP_ID,
    requestId: context.get("x-request-id"),
    operationId: randomUUID(),
    tracer: NO_TRACER,
    route: { ...JSON.parse(context.get(OF_HOST.route)), type: "public" },
  };
  return { ...fields, logger: new api.Logger(fields) };
}
