// What the `policies` of an app's manifest allow it.

import { ACCOUNT, WORKSPACE, wildcard } from "./platform.js";

export class Policies {
  /** @param {unknown} listed */
  constructor(listed) {
    /** @type {{name?: string, attrs?: {host?: string, path?: string}}[]} */
    this.all = Array.isArray(listed) ? listed.map(Object) : [];
  }

  allowVBase(/** @type {string} */ method) {
    const reads = ["GET", "HEAD"].includes(method);
    return this.all.some(
      ({ name }) => name === "vbase-read-write" || (reads && name === "vbase-read-only"),
    );
  }

  /** A policy's path also covers those that start with it. @param {URL} url */
  allowOutbound(url) {
    return this.all.some(({ name, attrs }) => {
      const host = String(attrs?.host).replace(/:\d+$/, "");
      const path = `${attrs?.path ?? ""}*`.replace(/^(?![/*])/, "/");
      return (
        name === "outbound-access" &&
        wildcard(fill(host), "i").test(url.hostname) &&
        wildcard(fill(path), "i").test(url.pathname)
      );
    });
  }
}

/** @param {string} text */
function fill(text) {
  const known = text.replaceAll("{{account}}", ACCOUNT).replaceAll("{{workspace}}", WORKSPACE);
  return known.replace(/\{\{.*?\}\}/g, "*");
}
