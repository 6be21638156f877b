// The stand-in for `@vtex/payment-provider`, from VTEX's guide and from how public apps call it.

import { ExternalClient, standIn } from "./api.js";
import { forOtherNames, lack } from "./channel.js";
import { HttpClient } from "./http-client.js";

/**
 * @typedef {Record<string, any>} Message
 * @typedef {(request: Message, response?: Message) => Message} Helper
 */

class PaymentProvider {
  /** @param {import("./context.js").Context} context */
  constructor(context) {
    /** @param {string} name */
    const credential = (name) =>
      context.get(`x-provider-api-${name}`) || context.get(`x-vtex-api-${name}`);
    this.context = context;
    this.apiKey = credential("appkey");
    this.appToken = credential("apptoken");
    this.isTestSuite = context.get("x-vtex-api-is-testsuite") === "true";
  }

  /** @param {Message} request @param {Message} [response] */
  callback(request, response) {
    const headers = { VtexIdclientAutCookie: this.context.vtex.authToken };
    return new HttpClient({ headers }).post(request.callbackUrl, response);
  }

  /** @param {Message} request */
  retry(request) {
    return PaymentProvider.prototype.callback.call(this, request);
  }
}

export class PaymentProviderService {
  /** @param {Message} config */
  constructor(config) {
    this.config = config;
  }
}

/** @param {string} status @returns {Helper} */
function authorization(status) {
  const absent = { authorizationId: null, tid: null, acquirer: null, code: null, message: null };
  return ({ paymentId }, response) => ({ ...absent, ...response, paymentId, status });
}

/** @param {string} id @param {string} [manualCode] */
function operations(id, manualCode) {
  /** @type {(fields: (request: Message) => Message) => Helper} */
  const helper = (fields) => (request, response) => {
    const { paymentId, requestId } = request;
    return { paymentId, requestId, code: null, message: null, ...fields(request), ...response };
  };
  return {
    approve: helper(({ value }) => ({ value })),
    deny: helper(() => ({ [id]: null, value: 0 })),
    ...(manualCode && { manual: helper(() => ({ [id]: null, value: 0, code: manualCode })) }),
  };
}

/** @param {Record<string, object>} groups */
function helpers(groups) {
  for (const [group, known] of Object.entries(groups)) {
    Object.setPrototypeOf(
      known,
      forOtherNames((name) => lack(`${group}.${name}`)),
    );
  }
  return groups;
}

export const framework = standIn("@vtex/payment-provider", {
  PaymentProvider,
  PaymentProviderService,
  SecureExternalClient: ExternalClient,
  ...helpers({
    Authorizations: {
      approve: authorization("approved"),
      approveCard: authorization("approved"),
      approveBankInvoice: authorization("approved"),
      deny: authorization("denied"),
      pending: authorization("undefined"),
      pendingBankInvoice: authorization("undefined"),
      redirect: authorization("undefined"),
    },
    Cancellations: operations("cancellationId", "cancel-manually"),
    Refunds: operations("refundId", "refund-manually"),
    Settlements: operations("settleId"),
  }),
  isCardAuthorization: (/** @type {Message} */ { card }) => Boolean(card?.bin),
  isTokenizedCard: (/** @type {Message} */ card) => Boolean(card?.numberToken && !card.number),
  isBankInvoiceAuthorization: (/** @type {Message} */ { paymentMethod }) =>
    /^(BankInvoice|Boleto Banc.rio)$/.test(paymentMethod),
});
