// VTEX's scheduler. A job that repeats by the minute runs every few seconds here, since a run has
// no minutes to wait. Any other job is kept, and never runs.

import { randomUUID } from "node:crypto";
import http from "node:http";
import { noteGap } from "../channel.js";
import { LOOPBACK } from "../platform.js";

const JOBS = "/api/scheduler/:workspace/:app";
const BY_THE_MINUTE = /^\*(\/\d+)?( \*){4}$/;
const INTERVAL_MS = 5000;
/** @type {Map<string, Record<string, any>>} */
const jobs = new Map();

const repeats = (/** @type {Record<string, any>} */ job) =>
  BY_THE_MINUTE.test(job.scheduler?.expression);
const hasEnded = (/** @type {Record<string, any>} */ job) =>
  Date.parse(job.scheduler?.endDate) < Date.now();

/** @param {number} port the router's */
export function runJobs(port) {
  setInterval(() => {
    for (const job of jobs.values()) {
      if (!repeats(job) || hasEnded(job) || !URL.canParse(job.request?.uri)) continue;
      const { uri, method, body } = job.request;
      const headers = { "content-type": "application/json", ...job.request.headers };
      http
        .request({ host: LOOPBACK, port, path: new URL(uri).href, method, headers }, (answer) =>
          answer.resume(),
        )
        .on("error", () => undefined)
        .end(body ? JSON.stringify(body) : undefined);
    }
  }, INTERVAL_MS);
}

/** @type {import("./index.js").Handler} */
function schedule({ json, params, payment }) {
  const job = { ...json, id: String(params.id ?? json?.id ?? randomUUID()) };
  jobs.set(job.id, job);
  if (!repeats(job) && !hasEnded(job))
    noteGap("the running of a job that is scheduled for later", payment);
  return { body: job };
}

/** @type {import("./index.js").Service} */
export const scheduler = {
  [`GET ${JOBS}`]: () => ({ body: [...jobs.values()] }),
  [`POST ${JOBS}`]: schedule,
  [`PUT ${JOBS}`]: schedule,
  [`PUT ${JOBS}/:id`]: schedule,
  [`GET ${JOBS}/:id`]: ({ params }) =>
    jobs.has(params.id) ? { body: jobs.get(params.id) } : { status: 404, body: {} },
  [`DELETE ${JOBS}/:id`]: ({ params }) => ({ status: jobs.delete(params.id) ? 204 : 404 }),
};
