// The `http` of an IO client.

import http from "node:http";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { unzipSync } from "node:zlib";

/** The platform's default is 1 s, which this run's own load could use up. */
const LEAST_TIMEOUT_MS = 3000;
const IDEMPOTENT = ["get", "head", "put", "delete"];
const NOT_FORWARDED = /^(content-type|accept|user-agent|x-provider-forward-.*|x-vtex-.*)$/;

/**
 * @typedef {object} Config
 * @property {string} [baseURL]
 * @property {string} [url]
 * @property {string} [method]
 * @property {unknown} [data]
 * @property {Record<string, unknown>} [headers]
 * @property {Record<string, unknown>} [params]
 * @property {{username: string, password: string}} [auth]
 * @property {number} [timeout]
 * @property {number} [retries]
 * @property {string} [responseType]
 * @property {string} [secureProxy]
 * @property {boolean} [nullIfNotFound]
 * @property {(status: number) => boolean} [validateStatus]
 *
 * @typedef {{status: number, headers: object, data: any}} Answer
 * @typedef {(url: string, config?: Config) => Promise<any>} Reading
 * @typedef {(url: string, data?: unknown, config?: Config) => Promise<any>} Writing
 */

/** @param {Answer} response @param {Config} [config] */
export function statusError(response, config = {}) {
  const error = new Error(`Request failed with status code ${response.status}`);
  return Object.assign(error, { isAxiosError: true, response, config });
}

export class HttpClient {
  /** @param {Config} defaults */
  constructor(defaults) {
    this.defaults = defaults;
  }

  /** @type {Reading} */
  getRaw = (url, config) => this.request({ ...config, url, method: "get" });
  /** @type {Reading} */
  get = async (url, config) => (await this.getRaw(url, config)).data;
  /** @type {Writing} */
  getWithBody = (url, data, config) => this.get(url, { ...config, data });
  /** @type {Reading} */
  getBuffer = (url, config) => this.getRaw(url, { ...config, responseType: "arraybuffer" });
  /** @type {Reading} */
  getStream = async (url, config) => Readable.from((await this.getBuffer(url, config)).data);
  /** @type {Writing} */
  postRaw = (url, data, config) => this.request({ ...config, url, data, method: "post" });
  /** @type {Writing} */
  post = async (url, data, config) => (await this.postRaw(url, data, config)).data;
  /** @type {Writing} */
  putRaw = (url, data, config) => this.request({ ...config, url, data, method: "put" });
  /** @type {Writing} */
  put = async (url, data, config) => (await this.putRaw(url, data, config)).data;
  /** @type {Writing} */
  patch = async (url, data, config) =>
    (await this.request({ ...config, url, data, method: "patch" })).data;
  /** @type {Reading} */
  head = (url, config) => this.request({ ...config, url, method: "head" });
  /** @type {Reading} */
  delete = (url, config) => this.request({ ...config, url, method: "delete" });

  /**
   * Retries a timeout, and any failure of an idempotent method.
   * @param {Config} own
   * @returns {Promise<Answer>}
   */
  async request(own) {
    const headers = { ...lowerCase(this.defaults.headers), ...lowerCase(own.headers) };
    const params = { ...this.defaults.params, ...own.params };
    const config = { method: "get", ...this.defaults, ...own, headers, params };
    for (let retries = 0; ; retries += 1) {
      try {
        return await send(config);
      } catch (error) {
        const { code, response } = Object(error);
        const mayPass = IDEMPOTENT.includes(config.method) && !(response?.status < 500);
        if (retries >= (config.retries ?? 0) || !(code === "ECONNABORTED" || mayPass)) throw error;
        await sleep(200 * 2 ** retries);
      }
    }
  }
}

/** @param {Record<string, unknown>} [headers] */
function lowerCase(headers = {}) {
  const given = Object.entries(headers).filter(([, value]) => value != null);
  return Object.fromEntries(given.map(([name, value]) => [name.toLowerCase(), String(value)]));
}

/** @param {Config} config */
function address({ baseURL = "", url = "", params = {} }) {
  const joined = [baseURL.replace(/\/+$/, ""), url.replace(/^\/+/, "")].filter(Boolean).join("/");
  const whole = new URL(/^https?:\/\//i.test(url) ? url : joined);
  for (const [name, values] of Object.entries(params)) {
    for (const value of [values].flat()) {
      if (value != null) whole.searchParams.append(name, String(value));
    }
  }
  return whole;
}

/**
 * A body, and its type unless the request names one.
 * @param {unknown} data
 * @returns {[Buffer, string] | []}
 */
function encode(data) {
  if (data == null) return [];
  if (Buffer.isBuffer(data)) return [data, "application/octet-stream"];
  return typeof data === "string" || data instanceof URLSearchParams
    ? [Buffer.from(String(data)), "application/x-www-form-urlencoded"]
    : [Buffer.from(JSON.stringify(data)), "application/json"];
}

/** @param {Buffer} bytes @returns {unknown} */
function decode(bytes) {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    return bytes.toString();
  }
}

/** @param {Record<string, string>} headers @param {URL} target */
function forSecureProxy(headers, target) {
  const marked = Object.entries(headers).map(([name, value]) => [
    NOT_FORWARDED.test(name) ? name : `x-provider-forward-${name}`,
    value,
  ]);
  return { "x-provider-forward-to": target.href, ...Object.fromEntries(marked) };
}

/** @param {Config} config @returns {Promise<Answer>} */
async function send(config) {
  const [body, type] = encode(config.data);
  const login = config.auth && btoa(`${config.auth.username}:${config.auth.password}`);
  const implied = { "content-type": type, authorization: login && `Basic ${login}` };
  const own = { ...lowerCase(implied), ...lowerCase(config.headers) };
  const headers = config.secureProxy ? forSecureProxy(own, address(config)) : own;
  if (body) headers["content-length"] = body.length;
  const url = config.secureProxy ? new URL(config.secureProxy) : address(config);
  // The router takes every connection as plain HTTP.
  url.protocol = "http:";
  const limit = Math.max(config.timeout ?? 0, LEAST_TIMEOUT_MS);
  const signal = AbortSignal.timeout(limit);
  /** @type {Answer} */
  let answer;
  try {
    /** @type {http.IncomingMessage} */
    const response = await new Promise((resolve, reject) => {
      const options = { method: config.method, headers, signal, agent: false };
      http.request(url, options, resolve).on("error", reject).end(body);
    });
    const packed = await buffer(response);
    const bytes = /gzip|deflate/.test(response.headers["content-encoding"] ?? "")
      ? unzipSync(packed)
      : packed;
    const data = config.responseType === "arraybuffer" ? bytes : decode(bytes);
    answer = { status: response.statusCode ?? 0, headers: response.headers, data };
  } catch (error) {
    const timeout = { message: `timeout of ${limit}ms exceeded`, code: "ECONNABORTED" };
    const { message, code } = signal.aborted ? timeout : Object(error);
    throw Object.assign(new Error(message), { isAxiosError: true, code, config });
  }
  if (answer.status === 404 && config.nullIfNotFound) return { ...answer, data: null };
  const isValid = config.validateStatus ?? ((status) => status >= 200 && status < 300);
  if (!isValid(answer.status)) throw statusError(answer, config);
  return answer;
}
