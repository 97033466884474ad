// Records each start in the ledger of pools.js.

import { workerData } from "node:worker_threads";
import { expose } from "sabchan/workers";

const { clock, starts, previous } = workerData;
const sleeper = new Int32Array(new SharedArrayBuffer(4));
let lastStart = Atomics.add(clock, 0, 1);

function start(id) {
  Atomics.store(previous, id, lastStart);
  Atomics.add(starts, id, 1);
  lastStart = Atomics.add(clock, 0, 1);
  return id;
}

expose({
  quick: start,
  slow(id) {
    start(id);
    Atomics.wait(sleeper, 0, 0, 0.3);
    return id;
  },
  awaiting(id) {
    start(id);
    return new Promise((resolve) => setImmediate(resolve, id));
  },
  padded: (id, padding) => [start(id), padding],
  streamed(id) {
    start(id);
    return Array(30).fill(id);
  },
  stall(id) {
    start(id);
    for (;;);
  },
  exit: (id) => process.exit(start(id) && 1),
});
