// Plays VTEX IO for one Payment Provider Framework app. modeoff writes the job to standard input.
//
// Requests reach the app's replicas through `front.js`. All that a replica sends out ends at
// `router.js`, which answers for VTEX's services and passes the rest on to modeoff.

import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { stop, tell } from "./channel.js";
import { compile } from "./compile.js";
import { routesOf, serveFront } from "./front.js";
import { ACCOUNT, WORKSPACE } from "./platform.js";
import { Policies } from "./policies.js";
import { Replica } from "./replica.js";
import { startRouter } from "./router.js";
import { addAnswers } from "./services/index.js";
import { runJobs } from "./services/scheduler.js";
import { settings } from "./services/settings.js";

const USUAL_TIMEOUT_S = 10;

const input = createInterface(process.stdin).on("close", () => process.exit());
/** @type {{app: string, compiler: string, pinned: string | null, bundle: string, acquirer: string | null, port: number, settings: object, services: Record<string, any>}} */
const job = JSON.parse((await once(input, "line"))[0]);
process.on("uncaughtException", (error) => stop(`modeoff's host crashed: ${error.message}`));

/** @param {string} file @param {boolean} [mayBeAbsent] @returns {Record<string, any>} */
function read(file, mayBeAbsent) {
  const path = join(job.app, file);
  if (!existsSync(path)) return mayBeAbsent ? {} : stop(`${file}: is not there`);
  try {
    return Object(JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, "")));
  } catch (error) {
    return stop(`${file}: ${Object(error).message}`);
  }
}

const { vendor, name, version, builders, settingsSchema, policies } = read("manifest.json");
if (builders && !builders.node) {
  stop("manifest.json: has no node builder, and only apps for Node run in this host. Start this one yourself, and give its URL");
}
const configuration = read("paymentProvider/configuration.json");
const service = read("node/service.json", true);
const id = `${vendor}.${name}@${version}`;
for (const [key, schema] of Object.entries(settingsSchema?.properties ?? {})) {
  if (schema?.default !== undefined) settings[key] = schema.default;
}
Object.assign(settings, job.settings);
addAnswers(job.services);

const source = join(job.app, "node");
const ranges = read("node/package.json", true).dependencies ?? {};
const packages = await compile({ ...job, source, ranges });

const routes = routesOf(service.routes ?? {});
/** @type {string[]} */
const urls = [];
const routerPort = await startRouter({
  acquirer: job.acquirer,
  policies: new Policies(policies),
  ownUrls: urls,
  isOwnRoute: (path) => routes.some((route) => route.pattern.test(path)),
});
runJobs(routerPort);
const environment = {
  VTEX_IO: "true",
  VTEX_APP_ID: id,
  VTEX_APP_VENDOR: vendor,
  VTEX_APP_NAME: name,
  VTEX_APP_VERSION: version,
  VTEX_ACCOUNT: ACCOUNT,
  VTEX_WORKSPACE: WORKSPACE,
  VTEX_REGION: "local",
  VTEX_PRODUCTION: "false",
};
const task = { source, bundle: job.bundle, packages, configuration, routerPort };
const runsAlone = service.maxReplicas === 1 && !(service.workers > 1);
const replicas = Array.from({ length: runsAlone ? 1 : 2 }, () => new Replica(task, environment));
const timeout = Number(service.timeout) > 0 ? Number(service.timeout) : USUAL_TIMEOUT_S;
for (const [place, replica] of replicas.entries()) {
  const port = place === 0 ? job.port : 0;
  const serving = serveFront({ replica, routes, timeout, port });
  urls.push(await serving.catch((error) => stop(`app_port: ${error.message}`)));
}
const startAll = () => Promise.all(replicas.map((replica) => replica.start()));
await startAll();

let restarts = 0;
input.on("line", () => startAll().then(() => tell("restarted", ++restarts)));
const code = readFileSync(job.bundle, "utf8");
const knowsTestCards = /444433332222111[12]|422222222222222[45]/.test(code);
tell("ready", {
  urls,
  id,
  client: JSON.parse(readFileSync(join(packages["@vtex/api"], "package.json"), "utf8")).version,
  usesSecureProxy: configuration.usesSecureProxy !== false,
  usesProviderHeaders: configuration.usesProviderHeadersName !== false,
  takesSplitPartialRefunds: configuration.acceptSplitPartialRefund === true,
  hasTestMode: knowsTestCards || /is-?testsuite/i.test(code),
  knowsTestCards,
  hasEnglishBoleto: configuration.usesBankInvoiceEnglishName === true,
  publicRoutes: Object.values(service.routes ?? {}).flatMap((route) =>
    route?.public ? [String(route.path)] : [],
  ),
});
