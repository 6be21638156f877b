// VBase and Master Data, in memory.

import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { forOtherNames, lack } from "./channel.js";
import { statusError } from "./http-client.js";
import { ifAlive } from "./instance.js";

/** Each way. Without it, a read and the write that follows would be one step, and no race would show. */
const LATENCY_MS = 15;

/**
 * @typedef {Record<string, any>} Fields
 * @typedef {{dataEntity: string, id?: string, fields: Fields}} Change
 * @typedef {{dataEntity: string, fields?: string[], where?: string, sort?: string,
 *   keyword?: string, pagination?: {page: number, pageSize: number}}} Search
 */

/** @type {Map<string, Map<string, {text: string, etag: string}>>} */
const tables = new Map();

/** @param {string} name */
function table(name) {
  const rows = tables.get(name) ?? new Map();
  tables.set(name, rows);
  return rows;
}

/** @template T @param {() => T} act @returns {Promise<T>} */
async function remotely(act) {
  await sleep(LATENCY_MS);
  await ifAlive();
  try {
    return act();
  } finally {
    await sleep(LATENCY_MS);
  }
}

/** @param {number} status @returns {never} */
function refuse(status) {
  throw statusError({ status, headers: {}, data: {} });
}

/** @param {string} name @param {string} key */
function read(name, key) {
  const row = table(name).get(String(key));
  return row && JSON.parse(row.text);
}

/** @param {string} name @param {string} key @param {unknown} value */
function write(name, key, value) {
  table(name).set(String(key), { text: JSON.stringify(value ?? null), etag: randomUUID() });
}

export class VBase {
  /** @type {(bucket: string, path: string, nullIfNotFound?: boolean) => Promise<Fields>} */
  getRawJSON = (bucket, path, nullIfNotFound) =>
    remotely(() => {
      const etag = table(`vbase ${bucket}`).get(String(path))?.etag;
      if (etag) return { status: 200, headers: { etag }, data: read(`vbase ${bucket}`, path) };
      return nullIfNotFound ? { status: 404, headers: {}, data: null } : refuse(404);
    });

  /** @type {(bucket: string, path: string, nullIfNotFound?: boolean) => Promise<unknown>} */
  getJSON = async (...given) => (await this.getRawJSON(...given)).data;

  /** @type {(bucket: string, path: string, data: unknown, _?: unknown, ifMatch?: string) => Promise<unknown>} */
  saveJSON = (bucket, path, data, _, ifMatch) => {
    const sent = JSON.parse(JSON.stringify(data ?? null));
    return remotely(() => {
      if (ifMatch && ifMatch !== table(`vbase ${bucket}`).get(String(path))?.etag) refuse(412);
      write(`vbase ${bucket}`, path, sent);
      return [{ path }];
    });
  };

  /** @type {(bucket: string, path: string) => Promise<unknown>} */
  deleteFile = (bucket, path) =>
    remotely(() => (table(`vbase ${bucket}`).delete(String(path)) ? { status: 204 } : refuse(404)));

  /** @type {(bucket: string, options?: string | {prefix?: string}) => Promise<unknown>} */
  listFiles = (bucket, options) =>
    remotely(() => {
      const prefix = (typeof options === "string" ? options : options?.prefix) ?? "";
      const paths = [...table(`vbase ${bucket}`).keys()].filter((it) => it.startsWith(prefix));
      return { data: paths.map((path) => ({ path })), next: "" };
    });
}

/**
 * Takes `name=value`, joined by AND and OR.
 * @param {string} where
 * @returns {(document: Fields) => boolean}
 */
function parseWhere(where) {
  /** @param {string} term */
  const parse = (term) =>
    /^\(?(\w+) ?= ?["']?([^"'*()]*)["']?\)?$/.exec(term.trim()) ??
    lack("a Master Data search other than name=value");
  if (/ OR /i.test(where) && / AND /i.test(where) && where.includes("(")) {
    lack("a Master Data search with nested terms");
  }
  const choices = where.split(/ OR /i).map((choice) => choice.split(/ AND /i).map(parse));
  return (document) =>
    choices.some((all) => all.every(([, name, value]) => String(document[name]) === value));
}

/** @param {Fields} document @param {string[]} [fields] */
function select(document, fields) {
  if (!fields || fields.includes("_all")) return document;
  const names = fields.flatMap((it) => it.split(",")).map((it) => it.trim());
  return Object.fromEntries(names.map((name) => [name, document[name] ?? null]));
}

/** @param {Change} change @param {boolean} keepsOthers */
function save({ dataEntity, fields, id = fields.id ?? randomUUID() }, keepsOthers) {
  const sent = JSON.parse(JSON.stringify(fields));
  return remotely(() => {
    const old = read(dataEntity, String(id));
    const createdIn = old?.createdIn ?? new Date().toISOString();
    write(dataEntity, String(id), { createdIn, ...(keepsOthers && old), ...sent, id });
    return { Id: `${dataEntity}-${id}`, Href: "", DocumentId: id };
  });
}

export class MasterData {
  /** @param {Fields} [context] */
  constructor(context) {
    this.context = context;
  }

  /** @param {{dataEntity: string, schema: string}} which */
  getSchema({ dataEntity, schema }) {
    return remotely(() => read(`schemas ${dataEntity}`, schema) ?? "");
  }

  /** @param {{dataEntity: string, schemaName: string, schemaBody: unknown}} schema */
  createOrUpdateSchema({ dataEntity, schemaName, schemaBody }) {
    return remotely(() => (write(`schemas ${dataEntity}`, schemaName, schemaBody), schemaBody));
  }

  /** @param {{dataEntity: string, id: string, fields?: string[]}} which */
  getDocument({ dataEntity, id, fields }) {
    return remotely(() => (read(dataEntity, id) ? select(read(dataEntity, id), fields) : ""));
  }

  /** @param {Change} change */
  createDocument(change) {
    return save(change, false);
  }

  /** @param {Change} change */
  createOrUpdateEntireDocument(change) {
    return save(change, false);
  }

  /** @param {Change} change */
  updateEntireDocument(change) {
    return save(change, false);
  }

  /** @param {Change} change */
  createOrUpdatePartialDocument(change) {
    return save(change, true);
  }

  /** @param {Change} change */
  updatePartialDocument(change) {
    return save(change, true);
  }

  /** @param {{dataEntity: string, id: string}} which */
  deleteDocument({ dataEntity, id }) {
    return remotely(() => void table(dataEntity).delete(id));
  }

  /** @param {Search} search */
  async searchDocuments(search) {
    return (await this.searchDocumentsWithPaginationInfo(search)).data;
  }

  /** @param {Search} search */
  searchDocumentsWithPaginationInfo({ dataEntity, fields, where, sort, keyword, pagination }) {
    if (keyword) lack("a Master Data search by keyword");
    const { page, pageSize } = pagination ?? { page: 1, pageSize: 15 };
    const [by, direction = ""] = (sort ?? "").split(" ");
    return remotely(() => {
      const all = [...table(dataEntity).keys()].map((id) => read(dataEntity, id));
      const found = where ? all.filter(parseWhere(where)) : all;
      found.sort((a, b) => Number(a[by] > b[by]) - Number(a[by] < b[by]));
      if (direction.toUpperCase() === "DESC") found.reverse();
      const data = found.slice((page - 1) * pageSize, page * pageSize);
      const info = { total: found.length, page, pageSize };
      return { data: data.map((it) => select(it, fields)), pagination: info };
    });
  }
}

/**
 * The client of one entity, from `@vtex/clients`.
 * @param {string} dataEntity
 */
export function masterDataFor(dataEntity) {
  const all = new MasterData();
  return class {
    dataEntity = dataEntity;
    /** @type {(id: string, fields?: string[]) => unknown} */
    get = (id, fields) => all.getDocument({ dataEntity, id, fields });
    /** @type {(fields: Fields) => unknown} */
    save = (fields) => save({ dataEntity, fields }, false);
    saveOrUpdate = this.save;
    /** @type {(fields: Fields) => unknown} */
    saveOrUpdatePartial = (fields) => save({ dataEntity, fields }, true);
    /** @type {(id: string, fields: Fields) => unknown} */
    update = (id, fields) => save({ dataEntity, id, fields }, true);
    /** @type {(id: string) => unknown} */
    delete = (id) => all.deleteDocument({ dataEntity, id });
    /** @type {(page: Search["pagination"], fields: string[], sort?: string, where?: string) => Promise<Fields>} */
    searchRaw = (pagination, fields, sort, where) =>
      all.searchDocumentsWithPaginationInfo({ dataEntity, pagination, fields, sort, where });
    /** @type {typeof this.searchRaw} */
    search = async (...given) => (await this.searchRaw(...given)).data;
    scroll = () => lack("Master Data's scroll");
  };
}

for (const { name, prototype } of [VBase, MasterData]) {
  Object.setPrototypeOf(
    prototype,
    forOtherNames((method) => lack(`${name}.${method}`)),
  );
}
