// Workers that are kept from round to round, so that only a kill costs a new thread.

import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { supervise } from "sabchan";

/** Far beyond any scheduling delay: a channel that takes this long is stuck. */
const STUCK_MS = 45_000;

export class Crew {
  #workers = new Set();
  #idle = [];
  #failure;

  constructor(ledger) {
    this.ledger = ledger;
  }

  /** Gives a job to a supervised worker. The returned hand gets a `result` if the worker lives to finish it. */
  hire(job) {
    const worker = this.#idle.pop() ?? this.#spawn();
    const hand = { worker, lane: job.lane, side: job.side, isKilled: false, result: undefined };
    supervise(worker, ...job.handles, job.pool).postMessage(job);
    worker.once("message", (result) => {
      hand.result = result;
      this.#idle.push(worker);
    });
    return hand;
  }

  async kill(hand) {
    hand.isKilled = true;
    this.#workers.delete(hand.worker);
    await hand.worker.terminate();
  }

  /** Polls until `isDone()`. Throws what any worker has thrown. */
  async until(what, isDone) {
    for (const began = performance.now(); ; await sleep(1)) {
      if (this.#failure) throw this.#failure;
      if (isDone()) return;
      if (performance.now() - began > STUCK_MS) throw new Error(`stuck waiting for ${what}`);
    }
  }

  async dismiss() {
    await Promise.all([...this.#workers].map((worker) => worker.terminate()));
  }

  #spawn() {
    const worker = new Worker(new URL("./worker.js", import.meta.url), { workerData: this.ledger.memory });
    this.#workers.add(worker);
    return worker.on("error", (error) => {
      this.#failure ??= error;
    });
  }
}
