// The load on server.ts: each connection asks again as soon as it is answered. It uses bare sockets, so as to leave the
// cores to the server, and tells its parent the nanoseconds for each request.

import { connect } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import { compute } from "../pools/tasks.js";
import { startClock } from "./program.js";

const UNTIMED_MS = 2000;
const TIMED_MS = 700;

const [port, connections, rounds] = process.argv.slice(2).map(Number);
const { hash } = compute({ id: 0, rounds });
const buffer = Buffer.alloc(4096);
let asked = 0;
let answered = 0;
let isOver = false;

function keepAsking(): void {
  let id = 0;
  let response = "";
  function ask(): void {
    id = asked++;
    response = "";
    socket.write(`GET /${id} HTTP/1.1\r\nHost: localhost\r\n\r\n`, "latin1");
  }
  function callback(length: number): boolean {
    response += buffer.toString("latin1", 0, length);
    if (!response.endsWith(".")) return true;
    if (!response.endsWith(`\r\n\r\n${id} ${hash}.`)) throw new Error(`response ${id} is wrong: ${response}`);
    answered++;
    if (isOver) socket.end();
    else ask();
    return true;
  }
  const socket = connect({ port, host: "127.0.0.1", noDelay: true, onread: { buffer, callback } }, ask);
  open.push(new Promise((resolve) => socket.on("close", resolve)));
}

const open: Promise<unknown>[] = [];
for (let index = 0; index < connections; index++) keepAsking();
await delay(UNTIMED_MS);
const [before, elapsed] = [answered, startClock()];
await delay(TIMED_MS);
const ns = elapsed() / (answered - before);
isOver = true;
await Promise.all(open);
if (answered !== asked) throw new Error(`${asked - answered} requests were not answered`);
process.send?.(ns);
