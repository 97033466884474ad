// An HTTP server that hashes each request's path on a pool, and answers 503 when that is too busy or too slow.

import { createServer } from "node:http";
import { workerPool } from "sabchan/workers";
import type { tasks } from "./tasks.js";

const pool = workerPool<typeof tasks>(new URL("./tasks.js", import.meta.url), { maxQueue: 100 });
const server = createServer((request, response) => {
  pool
    .with({ timeout: 30_000 })
    .call.hash(request.url ?? "/")
    .then(
      (hash) => response.end(hash),
      (error) => response.writeHead(503).end(error.message),
    );
});
server.listen(Number(process.argv[2] ?? 8080), "127.0.0.1", () => console.log(server.address()));
