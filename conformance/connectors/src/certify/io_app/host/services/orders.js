// The store's orders. Each is built from the payments that the gateway has sent for it.

import { ACCOUNT } from "../platform.js";

/** The last Create Payment for each id. @type {Map<string, Record<string, any>>} */
export const payments = new Map();
const ORDERS = "/api/oms/pvt/orders";
const NOT_FOUND = { status: 404, body: { error: { code: "OMS007", message: "Order Not Found" } } };
const cancelled = new Set();

const cents = (/** @type {unknown} */ value) => Math.round(Number(value ?? 0) * 100);

/** @param {Record<string, any>} item */
function orderItem({ id, name, price, quantity, discount, sellerId }) {
  const sellingPrice = cents(price) - Math.round(Math.abs(cents(discount)) / quantity);
  const ids = { id, uniqueId: `item-${id}`, productId: id, refId: `ref-${id}`, seller: sellerId };
  const prices = { price: cents(price), listPrice: cents(price), sellingPrice, tax: 0 };
  return { ...ids, ...prices, name, quantity, priceTags: [], attachments: [], additionalInfo: {} };
}

/** @param {Record<string, any>} payment */
function orderPayment({ paymentId, paymentMethod, value, referenceValue, installments, card }) {
  const values = { value: cents(value), referenceValue: cents(referenceValue), installments };
  const method = { paymentSystemName: paymentMethod, firstDigits: card?.bin ?? null };
  return { id: paymentId, ...method, ...values, tid: null, url: null, connectorResponses: {} };
}

/**
 * A payment names its group of orders, whose first order has that id and `-01`.
 * @param {string} id the order's, the group's, or the payment's `reference`
 */
function order(id) {
  const own = [...payments.values()].filter(({ orderId, reference }) =>
    [orderId, `${orderId}-01`, reference].includes(id),
  );
  if (own.length === 0) return undefined;
  const [{ orderId: group, reference, transactionId, currency, totalCartValue, miniCart }] = own;
  /** @type {Record<string, any>[]} */
  const items = miniCart.items;
  const sum = (/** @type {(item: (typeof items)[0]) => number} */ part) =>
    items.reduce((total, item) => total + part(item), 0);
  const totals = {
    Items: sum((item) => cents(item.price) * item.quantity),
    Discounts: -sum((item) => Math.abs(cents(item.discount))),
    Shipping: cents(miniCart.shippingValue),
    Tax: cents(miniCart.taxValue),
  };
  const transaction = { isActive: true, transactionId, payments: own.map(orderPayment) };
  return {
    orderId: `${group}-01`,
    orderGroup: group,
    orderFormId: transactionId.toLowerCase(),
    sequence: reference,
    status: cancelled.has(group) ? "canceled" : "payment-pending",
    origin: "Marketplace",
    salesChannel: "1",
    hostname: ACCOUNT,
    creationDate: new Date().toISOString(),
    value: cents(totalCartValue),
    totals: Object.entries(totals).map(([name, value]) => ({ id: name, name, value })),
    items: items.map(orderItem),
    sellers: [{ id: "1", name: ACCOUNT }],
    clientProfileData: { ...miniCart.buyer, userProfileId: miniCart.buyer.id },
    shippingData: { address: miniCart.shippingAddress, logisticsInfo: [] },
    paymentData: { transactions: [transaction], giftCards: [] },
    storePreferencesData: { currencyCode: currency, countryCode: miniCart.shippingAddress.country },
    ratesAndBenefitsData: { rateAndBenefitsIdentifiers: [] },
    packageAttachment: { packages: [] },
    customData: null,
    marketingData: null,
  };
}

/** A group's id names no single order. @type {import("./index.js").Handler} */
function readOrder({ params }) {
  const body = order(params.id);
  return body && body.orderGroup !== params.id ? { body } : NOT_FOUND;
}

/** @type {import("./index.js").Handler} */
function readGroup({ params }) {
  const first = order(params.id);
  return first ? { body: [first] } : NOT_FOUND;
}

/** @type {import("./index.js").Service} */
export const orders = {
  [`GET ${ORDERS}`]: ({ query }) => {
    if (!query.has("q")) return undefined;
    const list = [order(query.get("q") ?? "")].filter(Boolean);
    return { body: { list, paging: { total: list.length, pages: 1, currentPage: 1 } } };
  },
  [`GET ${ORDERS}/:id`]: readOrder,
  [`POST ${ORDERS}/:id/cancel`]: ({ params }) => {
    const found = order(params.id);
    if (found) cancelled.add(found.orderGroup);
    return found ? { body: { orderId: found.orderId, date: new Date().toISOString() } } : NOT_FOUND;
  },
  "GET /api/oms/pvt/admin/ordergroup/:id": readGroup,
  "GET /api/checkout/pub/orders/order-group/:id": readGroup,
  "GET /api/checkout/pub/orders/:id": readOrder,
};
