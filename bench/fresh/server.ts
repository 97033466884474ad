// An HTTP server that hands each request's work to a pool. With "limited" after the library's name, it does so as the
// guide does, dropping the work of a client that has gone away. Another process makes the requests and times them.

import { fork } from "node:child_process";
import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { openAwaited, openLimited } from "../pools/open.js";
import type { compute } from "../pools/tasks.js";
import { args, library, report } from "./program.js";

const CONNECTIONS = 32;
const ROUNDS = 20_000;

async function open(): Promise<(work: object, response: ServerResponse) => Promise<unknown>> {
  if (args[0] !== "limited") return openAwaited(library, "compute", CONNECTIONS);
  const invoke = await openLimited(library, "compute");
  return (work, response) => {
    const gone = new AbortController();
    response.on("close", () => gone.abort());
    return invoke(work, gone.signal);
  };
}

const invoke = await open();
const server = createServer(async (request, response) => {
  const work = { id: Number(request.url?.slice(1)), rounds: ROUNDS };
  const { id, hash } = (await invoke(work, response)) as ReturnType<typeof compute>;
  response.end(`${id} ${hash}.`);
});
await once(server.listen(0, "127.0.0.1"), "listening");
const { port } = server.address() as AddressInfo;
fork(new URL("./clients.js", import.meta.url), [port, CONNECTIONS, ROUNDS].map(String), { execArgv: [] })
  .on("message", (ns: number) => report({ ns }))
  .on("exit", (code) => {
    if (code !== 0) throw new Error(`the clients ended with ${code}`);
  });
