// A connector whose every card gets a challenge. Like Adyen's SDK, it calls with an agent of its own.

import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { json, text } from "node:stream/consumers";

const { BUG, PORT } = process.env;
/** @type {Map<string, any>} */
const payments = new Map();

/** @param {string} route @param {object} body @returns {Promise<any>} */
async function call(route, body) {
  const options = { method: "POST", agent: new https.Agent() };
  const request = https.request(`https://checkout-test.adyen.com/v71${route}`, options);
  return json((await once(request.end(JSON.stringify(body)), "response"))[0]);
}

/** @param {any} request */
const amountOf = ({ value, currency }) => ({ value: Math.round(value * 100), currency });

/** @param {any} request */
async function create(request) {
  const { paymentId: reference } = request;
  if (!payments.has(reference)) {
    const returnUrl = `http://127.0.0.1:${PORT}/return?id=${reference}`;
    const { action } = await call("/payments", { reference, returnUrl, amount: amountOf(request) });
    payments.set(reference, { status: "undefined", paymentUrl: action.url, tid: reference });
  }
  return { delayToCancel: 3600, ...payments.get(reference) };
}

/** @param {URLSearchParams} query */
async function takeReturn(query) {
  const [id, redirectResult] = [query.get("id") ?? "", query.get("redirectResult")];
  const result = await call("/payments/details", { details: { redirectResult } });
  const payment = payments.get(id);
  const isItsOwn = result.merchantReference === id || BUG === "takes-any-result";
  if (isItsOwn && payment.status === "undefined" && !payment.isCancelled) {
    const isPaid = (result.resultCode === "Authorised") !== (BUG === "inverts");
    payment.status = isPaid ? "approved" : "denied";
    payment.authorizationId = result.pspReference;
  }
}

/** @param {string} route @param {any} request */
async function operate(route, request) {
  const { paymentId: reference, requestId: id, value } = request;
  const payment = payments.get(reference);
  const body = { reference, amount: amountOf(request) };
  if (route === "cancellations") {
    payment.isCancelled = true;
    await call("/cancels", { reference });
  } else {
    const own = route === "refunds" ? route : "captures";
    await call(`/payments/${payment.authorizationId}/${own}`, body);
  }
  return { cancellationId: id, settleId: id, refundId: id, requestId: id, value };
}

/** @param {URL} url @param {any} sent */
async function answer({ pathname, searchParams }, sent) {
  if (pathname === "/manifest") return { paymentMethods: [{ name: "Visa" }] };
  if (pathname === "/return") return takeReturn(searchParams);
  return pathname === "/payments" ? create(sent) : operate(pathname.split("/")[3], sent);
}

http
  .createServer(async (request, response) => {
    const sent = JSON.parse((await text(request)) || "{}");
    const reply = await answer(new URL(request.url ?? "", "http://own"), sent);
    response.end(JSON.stringify({ paymentId: sent.paymentId, ...reply }));
  })
  .listen(Number(PORT), "127.0.0.1");
