// Stands in front of an acquirer, and notes the date of each request in a file.
// usage: mock.mjs PORT ACQUIRER_PORT FILE

import { writeFileSync } from "node:fs";
import net from "node:net";

const [port, acquirer, file] = process.argv.slice(2);
net
  .createServer((caller) => {
    const onward = net.connect(Number(acquirer), "127.0.0.1");
    caller.on("data", () => writeFileSync(file, String(Date.now())));
    caller.on("error", () => onward.destroy());
    onward.on("error", () => caller.destroy());
    caller.pipe(onward).pipe(caller);
  })
  .listen(Number(port), "127.0.0.1");
