// The stand-in for `@vtex/payment-provider`, which is not on npm. It follows VTEX's guide, and how
// public apps call the package.

import { OF_HOST } from "../platform.js";
import { reportingOtherNames } from "./stand-ins.js";

/**
 * @typedef {Record<string, any>} Message
 * @typedef {(request: Message, response?: Message) => Message} Helper
 */

const CALLBACK_TIMEOUT_MS = 20_000;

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

const HELPERS = {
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
};

/** An enum of the protocol's methods. A key is a name without its spaces. @param {string} names */
function methods(names) {
  return Object.fromEntries(names.split(", ").map((name) => [name.replaceAll(" ", ""), name]));
}

const ENUMS = {
  CreditCard: methods(
    "Visa, Mastercard, American Express, Discover, JCB, Diners, Elo, Hipercard, Aura, Banricompras, Credz, Cabal",
  ),
  DebitCard: methods("Visa Electron, Maestro, Mastercard Debit"),
  AdHocCard: methods("Cobranded, Privatelabels"),
  BankInvoice: methods("BankInvoice"),
};

/** @param {Record<string, object>} groups */
function reportingOtherMembers(groups) {
  const entries = Object.entries(groups);
  return Object.fromEntries(
    entries.map(([name, known]) => [name, reportingOtherNames(name, known)]),
  );
}

/** @param {Message} api `@vtex/api` */
export function frameworkOn(api) {
  class PaymentProvider {
    /** @param {Message} context */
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
      const { vtex } = this.context;
      const options = {
        headers: { VtexIdclientAutCookie: vtex.authToken },
        timeout: CALLBACK_TIMEOUT_MS,
      };
      return new api.ExternalClient("", vtex, options).http.post(request.callbackUrl, response);
    }

    /** @param {Message} request */
    retry(request) {
      return PaymentProvider.prototype.callback.call(this, request);
    }
  }

  class PaymentProviderService extends api.Service {}

  /** The router sends a request that has this mark through Secure Proxy. */
  function markForSecureProxy(
    /** @type {Message} */ { config },
    /** @type {() => unknown} */ next,
  ) {
    if (config.secureProxy) {
      config.headers = { ...config.headers, [OF_HOST.secureProxy]: config.secureProxy };
    }
    return next();
  }

  class SecureExternalClient extends api.ExternalClient {
    /** @param {string} baseURL @param {Message} context @param {Message} [options] */
    constructor(baseURL, context, options) {
      const middlewares = [...(options?.middlewares ?? []), markForSecureProxy];
      super(baseURL, context, { ...options, middlewares });
    }
  }

  return reportingOtherNames("@vtex/payment-provider", {
    PaymentProvider,
    PaymentProviderService,
    SecureExternalClient,
    ...reportingOtherMembers({ ...HELPERS, ...ENUMS }),
    isCardAuthorization: (/** @type {Message} */ { card }) => Boolean(card?.bin ?? card?.number),
    isTokenizedCard: (/** @type {Message} */ card) => Boolean(card?.numberToken && !card.number),
    isBankInvoiceAuthorization: (/** @type {Message} */ { paymentMethod }) =>
      /^(BankInvoice|Boleto Banc.rio)$/.test(paymentMethod),
  });
}
