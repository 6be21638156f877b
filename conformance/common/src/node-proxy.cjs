// Node follows HTTPS_PROXY only with its global agent, and many SDKs make their own. This sends
// every agent's connections to the acquirer's hosts through the proxy.

const http = require("node:http");
const https = require("node:https");
const tls = require("node:tls");

const { MODEOFF_ACQUIRER_URL: proxy = "", MODEOFF_ACQUIRER_HOSTS: hosts = "" } = process.env;
const direct = Reflect.get(https.Agent.prototype, "createConnection");

/**
 * @this {https.Agent}
 * @param {tls.ConnectionOptions} options
 * @param {(error: Error | null, socket?: tls.TLSSocket) => void} done
 */
function createConnection(options, done) {
  const isListed = hosts.split(",").includes(String(options.host).toLowerCase());
  if (!isListed || options.socket || typeof done !== "function") {
    return Reflect.apply(direct, this, arguments);
  }
  const path = `${options.host}:${options.port}`;
  http
    .request(proxy, { method: "CONNECT", path, agent: false })
    .on("connect", (_answer, socket) => done(null, tls.connect({ ...options, socket })))
    .on("error", done)
    .end();
}

Reflect.set(https.Agent.prototype, "createConnection", createConnection);
