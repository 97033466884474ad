// A slot: the worker reports as often as it likes, and the display reads only the latest report.

import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { slot, supervise } from "sabchan";

export interface Progress {
  percent: number;
  primes: number;
}

const FRAME_MS = 16;

const [tx, progress] = slot<Progress>();
const handle = tx.transfer();
supervise(new Worker(new URL("./worker.js", import.meta.url), { workerData: handle }), handle);

for await (const { percent, primes } of progress) {
  console.log(`${percent}%: ${primes} primes`);
  await sleep(FRAME_MS);
}
progress.close();
