// Runs a Payment Provider Framework app as VTEX IO would. modeoff writes the job to standard input.

import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { api, clients, silent } from "./api.js";
import { describe, stop, tell } from "./channel.js";
import { ACCOUNT, WORKSPACE } from "./context.js";
import { PaymentProviderService, framework } from "./framework.js";
import { isKilled, kill, running } from "./instance.js";
import { compile, run } from "./load.js";
import { capture, listen } from "./network.js";
import { routesOf, serve } from "./routes.js";

const STAND_INS = {
  "@vtex/api": api,
  "@vtex/clients": clients,
  "@vtex/payment-provider": framework,
};

const input = createInterface(process.stdin).on("close", () => process.exit());
/** @type {{app: string, compiler: string, bundle: string, acquirer: string | null, port: number, settings: object}} */
const job = JSON.parse((await once(input, "line"))[0]);
process.on("uncaughtException", (error) => {
  if (!isKilled()) stop(`the app crashed: ${describe(error)}`);
});
// The platform logs these, and carries on.
process.on("unhandledRejection", (error) => isKilled() || tell("unhandled", describe(error)));
process.stdout.write = process.stderr.write = () => true;

/** @param {string} file @returns {Record<string, any>} */
function read(file) {
  try {
    return Object(JSON.parse(readFileSync(join(job.app, file), "utf8").replace(/^\uFEFF/, "")));
  } catch (error) {
    const isAbsent = Object(error).code === "ENOENT";
    return stop(`${file}: ${isAbsent ? "is not there" : describe(error)}`);
  }
}

const { vendor, name, version, settingsSchema } = read("manifest.json");
const configuration = read("paymentProvider/configuration.json");
const declared = existsSync(join(job.app, "node/service.json")) ? read("node/service.json") : {};
const defaults = Object.entries(settingsSchema?.properties ?? {})
  .filter(([, schema]) => schema?.default !== undefined)
  .map(([key, schema]) => [key, schema.default]);
const settings = { ...Object.fromEntries(defaults), ...job.settings };
Object.assign(globalThis, { metrics: silent });
Object.assign(process.env, {
  VTEX_APP_ID: `${vendor}.${name}@${version}`,
  VTEX_APP_VENDOR: vendor,
  VTEX_APP_NAME: name,
  VTEX_APP_VERSION: version,
  VTEX_ACCOUNT: ACCOUNT,
  VTEX_WORKSPACE: WORKSPACE,
  VTEX_PRODUCTION: "false",
});
await compile(join(job.app, "node"), job.compiler, job.bundle, Object.keys(STAND_INS));

const servers = [createServer(), createServer()];
const urls = await Promise.all(
  servers.map(async (server, place) => {
    const listening = listen(server, place === 0 ? job.port : 0);
    const port = await listening.catch((error) => stop(`app_port: ${describe(error)}`));
    return `http://127.0.0.1:${port}`;
  }),
);
/** @type {import("./routes.js").Route[]} */
let routes = [];
const isOwnRoute = (/** @type {string} */ path) => routes.some((it) => it.pattern.test(path));
await capture({ acquirer: job.acquirer, own: urls[0], isOwnRoute });

/** Starts a copy of the app behind a server. @param {import("node:http").Server} server */
function startCopy(server) {
  /** @type {import("./instance.js").Instance} */
  const instance = { isKilled: false, sockets: new Set() };
  const service = running.run(instance, () => run(job.bundle, STAND_INS));
  if (!(service instanceof PaymentProviderService)) {
    stop("node/index.ts does not export a PaymentProviderService, the one kind that the host runs");
  }
  routes = routesOf(service.config, configuration, declared.routes ?? {});
  const handle = serve(routes, settings, service.config);
  server.removeAllListeners("request");
  server.on("request", (request, response) => running.run(instance, handle, request, response));
  return instance;
}

let [instances, restarts] = [servers.map(startCopy), 0];
input.on("line", () => {
  instances.forEach(kill);
  for (const server of servers) server.closeAllConnections();
  instances = servers.map(startCopy);
  tell("restarted", ++restarts);
});
tell("ready", {
  urls,
  id: process.env.VTEX_APP_ID,
  usesSecureProxy: configuration.usesSecureProxy !== false,
  usesProviderHeaders: configuration.usesProviderHeadersName !== false,
  hasTestMode: /is-?testsuite|4444333322221111/i.test(readFileSync(job.bundle, "utf8")),
});
