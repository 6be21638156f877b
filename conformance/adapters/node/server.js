// The glue for HTTP: run `node server.js PORT`, then `modeoff check --http URL`.
// Port 0 picks a free port.
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { answer } from "./protocol.js";
import { playGateway } from "./gateway.js";

const server = createServer(async (request, response) => {
  const body = await answer(() => json(request), "node-example", playGateway);
  response.writeHead(200, { "content-type": "application/json" }).end(body);
});

server.listen(Number(process.argv[2] ?? 8080), "127.0.0.1", () => {
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  console.log(`http://127.0.0.1:${port}/`);
});
