// Request and reply: each request carries a oneshot for its answer. A pool supplies the memory, over and over.
// To call functions in a worker, `sabchan/workers` is shorter and faster: see ../sync-call and ../http-pool.

import { Worker } from "node:worker_threads";
import {
  attach,
  bounded,
  ChannelError,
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
  isSlow: boolean;
  /** A handle can travel in a message only because both threads have the pool that its channel lives in. */
  reply: Handle<OneshotSender<number>>;
}

export interface Setup {
  pool: Handle<RegionPool>;
  requests: Handle<Receiver<Request>>;
}

const REQUESTS = 1000;
const REGIONS = 4;
const PATIENCE_MS = 30_000;

const codec = codecs.f64;
const pool = new RegionPool({ regionBytes: regionSize({ kind: "oneshot", codec }), count: REGIONS });
const [requests, requestRx] = bounded<Request>(16);
const setup: Setup = { pool: pool.share(), requests: requestRx.transfer() };
const worker = new Worker(new URL("./worker.js", import.meta.url), { workerData: setup });
supervise(worker, setup.pool, setup.requests);

/** A region comes back only when both ends of its oneshot are closed, so every way out closes this side's. */
async function square(n: number, isSlow: boolean, timeout: number): Promise<number> {
  const [sender, answer] = oneshot({ codec, region: pool });
  const reply = sender.transfer();
  try {
    await requests.send({ n, isSlow, reply }, { timeout }).catch((error) => {
      // The request was not sent, so no worker will close the other end.
      attach(reply).close();
      throw error;
    });
    return await answer.recv({ timeout });
  } finally {
    answer.close();
  }
}

let sum = 0;
for (let n = 1; n <= REQUESTS; n++) {
  // Every hundredth request times out, and is made again.
  const isSlow = n % 100 === 0;
  sum += await square(n, isSlow, isSlow ? 5 : PATIENCE_MS).catch((error) => {
    if (!(error instanceof ChannelError && error.code === "TIMEOUT")) throw error;
    return square(n, false, PATIENCE_MS);
  });
}
requests.close();
console.log(`the first ${REQUESTS} squares add up to ${sum}`);
worker.on("exit", () => console.log(`${pool.available} of ${REGIONS} regions are free again`));
