// What every part of the host knows of the platform that it imitates.

import { once } from "node:events";

export const LOOPBACK = "127.0.0.1";
export const ACCOUNT = "modeoff";
export const WORKSPACE = "master";
export const STORE_HOST = `${ACCOUNT}.myvtex.com`;

/** Headers between modeoff's own processes. None goes any further. */
export const OF_HOST = {
  /** From modeoff, on a request that the gateway would send minutes after the last. */
  later: "x-modeoff-later",
  payment: "x-modeoff-payment",
  route: "x-modeoff-route",
  secureProxy: "x-modeoff-secure-proxy",
};

/** @param {import("node:net").Server} server @param {number} [port] */
export async function listen(server, port = 0) {
  await once(server.listen({ port, host: LOOPBACK, backlog: 4096 }), "listening");
  return /** @type {import("node:net").AddressInfo} */ (server.address()).port;
}

/** @param {string} path with `:name` for a segment, and `*name` for the rest */
export function pathPattern(path) {
  const segments = path.replace(/\/$/, "").split("/");
  const spelt = segments.map((segment) => {
    const [, mark, name] = /^([:*])(\w*)$/.exec(segment) ?? [];
    if (!mark) return segment.replace(/\W/g, "\\$&");
    return `(?<${name || "rest"}>${mark === ":" ? "[^/]+" : ".*"})`;
  });
  return new RegExp(`^${spelt.join("/")}/?$`);
}

/** @param {string} text in which `*` stands for anything @param {string} [flags] */
export function wildcard(text, flags) {
  const parts = text.split("*").map((part) => part.replace(/[^\w\s]/g, "\\$&"));
  return new RegExp(`^${parts.join(".*")}$`, flags);
}

/** @param {Buffer} bytes @returns {any} */
export function parseJson(bytes) {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    return undefined;
  }
}

/** A path that is the same for every payment. @param {string} path */
export function withoutIds(path) {
  return path.replace(/[^/]+/g, (part) => (part.length > 6 && /\d{2}/.test(part) ? "*" : part));
}
