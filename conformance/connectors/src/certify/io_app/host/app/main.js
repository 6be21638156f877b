// A replica's process: the app, on VTEX's own client.

import { once } from "node:events";
import { realpathSync } from "node:fs";
import { createServer } from "node:http";
import Module, { createRequire } from "node:module";
import { join } from "node:path";
import { listen } from "../platform.js";
import { frameworkOn } from "./framework.js";
import { serve } from "./handlers.js";
import { sendEverythingTo } from "./network.js";
import { describe, send } from "./news.js";
import { watchForPauses } from "./pauses.js";
import { silent } from "./stand-ins.js";

process.on("disconnect", () => process.exit());
/** @type {import("../replica.js").Task} */
const task = (await once(process, "message"))[0];
const source = realpathSync(task.source);
Error.stackTraceLimit = 100;
process.on("uncaughtException", (error) =>
  send({ stop: `the app crashed: ${describe(error, source)}` }),
);
// The platform logs these, and carries on.
process.on("unhandledRejection", (error) => send({ unhandled: describe(error, source) }));

const server = createServer({ keepAliveTimeout: 0 });
const port = await listen(server);
sendEverythingTo(task.routerPort);

/** The app and its packages all get one copy of VTEX's client, whose telemetry is left out. */
function supplyPackages() {
  const load = Reflect.get(Module, "_load");
  /** @type {Record<string, unknown>} */
  const standIns = { "@vtex/diagnostics-nodejs": silent };
  Reflect.set(Module, "_load", (/** @type {string} */ path, /** @type {unknown[]} */ ...rest) => {
    const [, name, inside] = /^(@vtex\/[^/]+)(.*)$/.exec(path) ?? [];
    const folder = task.packages[name];
    return standIns[name] ?? load.call(Module, folder ? folder + inside : path, ...rest);
  });
  const fromClient = createRequire(join(realpathSync(task.packages["@vtex/api"]), "package.json"));
  const framework = frameworkOn(fromClient("@vtex/api"));
  standIns["@vtex/payment-provider"] = framework;
  return { fromClient, framework };
}

try {
  const { fromClient, framework } = supplyPackages();
  const exported = createRequire(task.bundle)(task.bundle);
  const service = exported.default ?? exported;
  if (service instanceof framework.PaymentProviderService) {
    server.on("request", serve(service.config, { ...task, source }, fromClient));
    watchForPauses();
    send({ port });
  } else {
    send({
      stop: "node/index.ts does not export a PaymentProviderService, the one kind that the host runs",
    });
  }
} catch (error) {
  send({ stop: `the app crashed as it started: ${describe(error, source)}` });
}
