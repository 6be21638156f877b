// A connector for cards, for the tests of the clock. BUG names its fault, if it has one.

import http from "node:http";
import { json } from "node:stream/consumers";

/** @typedef {Record<string, any>} Body */

const { BUG, PORT, MODEOFF_ACQUIRER_URL: ACQUIRER } = process.env;
const HOUR = 3_600_000;
/** @type {Record<string, string>} */
const STATUSES = { authorized: "approved", captured: "approved", declined: "denied" };
/** @type {Record<string, [string, string]>} */
const OPERATIONS = {
  settlements: ["capture", "settleId"],
  refunds: ["refunds", "refundId"],
  cancellations: ["void", "cancellationId"],
};
/** @type {Map<string, Body>} */
const payments = new Map();
/** @type {[string, Body][]} */
const unfinished = [];
let token = { value: "", expiry: 0 };

/** @type {(path: string, body?: Body, key?: string) => Promise<Body>} */
async function call(path, body, key) {
  if (!token.value || (Date.now() > token.expiry && BUG !== "keeps-token")) {
    const answer = await fetch(`${ACQUIRER}/oauth/token`, { method: "POST" });
    const given = /** @type {Body} */ (await answer.json());
    token = { value: given.access_token, expiry: Date.now() + given.expires_in * 900 };
  }
  const answer = await fetch(ACQUIRER + path, {
    method: body ? "POST" : "GET",
    headers: { authorization: `Bearer ${token.value}`, ...(key && { "idempotency-key": key }) },
    body: body && JSON.stringify(body),
  });
  if (!answer.ok && answer.status !== 402) throw new Error(`HTTP ${answer.status}`);
  return /** @type {Body} */ (await answer.json());
}

/** @param {Body} request */
async function create({ paymentId: id, value, currency, installments, card }) {
  const payment = payments.get(id) ?? { status: "undefined" };
  if (!payments.has(id) && BUG === "forgets") setTimeout(() => payments.delete(id), 24 * HOUR);
  const isRepeat = payments.has(id) && BUG !== "posts-again";
  payments.set(id, payment);
  if (payment.status === "undefined" || BUG === "posts-again") {
    const amount = Math.round(value * 100);
    const body = { reference: id, amount, currency, installments, method: "card", card: card.number };
    const found = isRepeat ? (await call(`/v1/charges?reference=${id}`)).data[0] : undefined;
    const charge = found ?? (await call("/v1/charges", body, id));
    if (!payment.charge && BUG === "poller-charges") unfinished.push(["/v1/charges", body]);
    payment.charge ??= charge.id;
    if (payment.status === "undefined") payment.status = STATUSES[charge.status] ?? "undefined";
  }
  const { status, charge } = payment;
  return { status, tid: charge, authorizationId: charge, delayToCancel: 604_800 };
}

/** @type {(route: string, request: Body) => Promise<Body>} */
async function operate(route, { paymentId, requestId, value }) {
  const [action, field] = OPERATIONS[route];
  const charge = payments.get(paymentId)?.charge;
  if (!charge) throw new Error("no such payment");
  const path = `/v1/charges/${charge}/${action}`;
  const body = { amount: Math.round(value * 100) };
  await call(path, body, requestId);
  if (route === "refunds" && BUG === "poller-refunds") unfinished.push([path, body]);
  return { [field]: requestId, requestId, value };
}

setInterval(() => {
  for (const [path, body] of unfinished.splice(0)) call(path, body).catch(() => undefined);
}, 45_000);

http
  .createServer(async (request, response) => {
    const route = request.url?.split("/").pop() ?? "";
    try {
      if (route === "manifest") return response.end('{"paymentMethods":[{"name":"Visa"}]}');
      const sent = /** @type {Body} */ (await json(request));
      const reply = await (route === "payments" ? create(sent) : operate(route, sent));
      return response.end(JSON.stringify({ paymentId: sent.paymentId, ...reply }));
    } catch {
      return response.writeHead(500).end("{}");
    }
  })
  .listen(Number(PORT), "127.0.0.1");
