// VBase, which keeps files in buckets.

import { createHash } from "node:crypto";

/** @typedef {{bytes: Buffer, headers: Record<string, string>}} File */

const BUCKET = "/vbase/v2/:account/:workspace/buckets/:app/:bucket";
const NOT_FOUND = { status: 404, body: { code: "FileNotFound" } };
const CHANGED = { status: 412, body: { code: "PreconditionFailed" } };
/** @type {Map<string, Map<string, File>>} */
const buckets = new Map();

/** @param {import("./index.js").Call} call */
function filesOf({ params }) {
  const files = buckets.get(params.bucket) ?? new Map();
  buckets.set(params.bucket, files);
  return /** @type {Map<string, File>} */ (files);
}

/** Whether the file is not the version that the app names. @param {import("./index.js").Call} call */
function hasChanged(call) {
  const expected = call.headers["if-match"];
  return Boolean(expected) && expected !== filesOf(call).get(call.params.path)?.headers.etag;
}

/** @type {import("./index.js").Handler} */
function read(call) {
  const file = filesOf(call).get(call.params.path);
  return file ? { headers: file.headers, body: file.bytes } : NOT_FOUND;
}

/** @type {import("./index.js").Service} */
export const vbase = {
  [`GET ${BUCKET}/files`]: (call) => {
    const prefix = call.query.get("prefix") ?? "";
    const found = [...filesOf(call)].filter(([path]) => path.startsWith(prefix));
    const data = found.map(([path, file]) => ({ path, hash: file.headers.etag }));
    return { body: { data, next: "" } };
  },
  [`DELETE ${BUCKET}/files`]: (call) => (filesOf(call).clear(), { status: 204 }),
  [`GET ${BUCKET}/conflicts`]: () => ({ body: { data: [] } }),
  [`GET ${BUCKET}/files/*path`]: read,
  [`HEAD ${BUCKET}/files/*path`]: read,
  [`PUT ${BUCKET}/files/*path`]: (call) => {
    if (hasChanged(call)) return CHANGED;
    const { bytes, params } = call;
    /** @type {Record<string, string>} */
    const headers = { etag: createHash("sha256").update(bytes).digest("hex") };
    for (const name of ["content-type", "content-encoding"]) {
      if (call.headers[name]) headers[name] = String(call.headers[name]);
    }
    filesOf(call).set(params.path, { bytes, headers });
    return { body: [{ path: params.path, hash: headers.etag }] };
  },
  [`DELETE ${BUCKET}/files/*path`]: (call) => {
    if (hasChanged(call)) return CHANGED;
    return filesOf(call).delete(call.params.path) ? { status: 204 } : NOT_FOUND;
  },
};
