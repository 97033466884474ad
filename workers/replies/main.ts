// Request and reply: each request carries a oneshot for its answer. A pool supplies the memory, over and over.

import { Worker } from "node:worker_threads";
import {
  bounded,
  codecs,
  type Handle,
  type OneshotSender,
  oneshot,
  type Receiver,
  RegionPool,
  regionSize,
  supervise,
} from "sabchan";

export interface Request {
  n: number;
  /** A handle can travel in a message only because both threads have the pool that its channel lives in. */
  reply: Handle<OneshotSender<number>>;
}

export interface Setup {
  pool: Handle<RegionPool>;
  requests: Handle<Receiver<Request>>;
}

const REQUESTS = 1000;
const REGIONS = 4;

const codec = codecs.f64;
const pool = new RegionPool({ regionBytes: regionSize({ kind: "oneshot", codec }), count: REGIONS });
const [requests, requestRx] = bounded<Request>(16);
const setup: Setup = { pool: pool.share(), requests: requestRx.transfer() };
const worker = new Worker(new URL("./worker.js", import.meta.url), { workerData: setup });
supervise(worker, setup.pool, setup.requests);

async function square(n: number): Promise<number> {
  const [reply, answer] = oneshot({ codec, region: pool });
  await requests.send({ n, reply: reply.transfer() });
  return answer.recv();
}

let sum = 0;
for (let n = 1; n <= REQUESTS; n++) sum += await square(n);
requests.close();
console.log(`the first ${REQUESTS} squares add up to ${sum}`);
worker.on("exit", () => console.log(`${pool.available} of ${REGIONS} regions are free again`));
