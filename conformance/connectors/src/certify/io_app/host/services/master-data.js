// Master Data, which keeps documents. A read by id sees a write at once, and a search only later.

import { randomUUID } from "node:crypto";
import { noteLimit } from "../channel.js";
import { parseWhere } from "./where.js";

const SEARCH_LAG_MS = 2000;
const ENTITY = "/api/dataentities/:entity";

/**
 * @typedef {Record<string, any>} Fields
 * @typedef {{stored: Map<string, Fields>, indexed: Map<string, Fields>, schemas: Map<string, unknown>}} Entity
 * @typedef {import("./index.js").Call} Call
 * @typedef {import("./index.js").Handler} Handler
 */

/** @type {Map<string, Entity>} */
const entities = new Map();
/** The writes that no search sees yet, oldest first. @type {{due: number, payment?: string, index: () => void}[]} */
let unindexed = [];

/** @param {Call} call @returns {Entity} */
function entityOf({ params }) {
  const entity = entities.get(params.entity) ?? {
    stored: new Map(),
    indexed: new Map(),
    schemas: new Map(),
  };
  entities.set(params.entity, entity);
  return entity;
}

/** Indexes the writes that are due, and all that were made for a payment. @param {string} [payment] */
export function catchUp(payment) {
  const now = performance.now();
  const isDue = (/** @type {(typeof unindexed)[0]} */ write) =>
    write.due <= now || (Boolean(payment) && write.payment === payment);
  for (const write of unindexed.filter(isDue)) write.index();
  unindexed = unindexed.filter((write) => !isDue(write));
}

/** @param {Call} call @param {string} id @param {Fields} [document] nothing deletes it */
function store(call, id, document) {
  const { stored, indexed } = entityOf(call);
  const putIn = (/** @type {Map<string, Fields>} */ documents) =>
    void (document ? documents.set(id, document) : documents.delete(id));
  putIn(stored);
  const due = performance.now() + SEARCH_LAG_MS;
  unindexed.push({ due, payment: call.payment, index: () => putIn(indexed) });
}

/** @param {boolean} keepsOtherFields @returns {Handler} */
const save = (keepsOtherFields) => (call) => {
  const id = String(call.params.id ?? call.json?.id ?? randomUUID());
  const [old, now] = [entityOf(call).stored.get(id), new Date().toISOString()];
  const times = { createdIn: old?.createdIn ?? now, updatedIn: old ? now : null };
  store(call, id, { ...(keepsOtherFields && old), ...times, ...call.json, id });
  if (call.params.id) return { status: 204 };
  const body = { Id: `${call.params.entity}-${id}`, Href: "", DocumentId: id };
  return { status: old ? 200 : 201, body };
};

/** @param {Fields} document @param {Call} call */
function select(document, { query }) {
  const names = (query.get("_fields") ?? "_all").split(",").map((name) => name.trim());
  if (names.includes("_all")) return document;
  return Object.fromEntries(names.map((name) => [name, document[name] ?? null]));
}

/** Only a schema indexes an entity's fields, unless it is a two-letter one of version 1. @param {Call} call */
function lacksSchema({ params, query }) {
  const filters = [...query].some(([name, value]) => value && /^(_where|(?!_|an$).*)$/.test(name));
  return filters && params.entity.length > 2 && !query.get("_schema");
}

/** @param {Call} call */
function refuseSearch(call) {
  noteLimit("refused a search of Master Data that named no _schema", call.payment);
  return { status: 400, body: { Message: "A search by a field needs _schema" } };
}

/** @param {Call} call @returns {Fields[] | undefined} */
function search(call) {
  catchUp();
  const { query } = call;
  const holds = query.get("_where") ? parseWhere(query.get("_where") ?? "") : () => true;
  if (!holds || query.has("_keyword")) return undefined;
  const equal = [...query].filter(([name]) => !name.startsWith("_") && name !== "an");
  const fits = (/** @type {Fields} */ document) =>
    holds(document) && equal.every(([name, value]) => `${document[name]}` === value);
  const { stored, indexed } = entityOf(call);
  const found = [...indexed.values()].filter(fits);
  if (found.length === 0 && [...stored.values()].some(fits)) {
    noteLimit("let a search of Master Data miss what had only just been written", call.payment);
  }
  const [by, direction = ""] = (query.get("_sort") ?? "").split(" ");
  found.sort((one, other) => Number(one[by] > other[by]) - Number(one[by] < other[by]));
  if (direction.toUpperCase() === "DESC") found.reverse();
  return found.map((document) => select(document, call));
}

/** @type {import("./index.js").Service} */
export const masterData = {
  [`GET ${ENTITY}/schemas/:name`]: (call) => ({
    body: entityOf(call).schemas.get(call.params.name),
  }),
  [`PUT ${ENTITY}/schemas/:name`]: (call) => {
    entityOf(call).schemas.set(call.params.name, call.json);
    return { body: call.json };
  },
  [`GET ${ENTITY}/documents/:id`]: (call) => {
    const document = entityOf(call).stored.get(call.params.id);
    return { body: document && select(document, call) };
  },
  [`POST ${ENTITY}/documents`]: save(false),
  [`PUT ${ENTITY}/documents`]: save(false),
  [`PATCH ${ENTITY}/documents`]: save(true),
  [`PUT ${ENTITY}/documents/:id`]: save(false),
  [`PATCH ${ENTITY}/documents/:id`]: save(true),
  [`DELETE ${ENTITY}/documents/:id`]: (call) => (store(call, call.params.id), { status: 204 }),
  [`GET ${ENTITY}/search`]: (call) => {
    if (lacksSchema(call)) return refuseSearch(call);
    const range = /(\d+)-(\d+)/.exec(String(call.headers["rest-range"]));
    const [from, to] = range ? [Number(range[1]), Number(range[2])] : [0, 15];
    const found = search(call);
    const headers = { "rest-content-range": `resources ${from}-${to}/${found?.length}` };
    return found && { headers, body: found.slice(from, to) };
  },
  [`GET ${ENTITY}/scroll`]: (call) => {
    if (lacksSchema(call)) return refuseSearch(call);
    // The first page has everything.
    const found = call.query.get("_token") ? [] : search(call);
    return found && { headers: { "x-vtex-md-token": "last" }, body: found };
  },
};
