import { workerData } from "node:worker_threads";
import { attach } from "sabchan";
import type { Setup } from "./main.js";

const ATTEMPTS_NEEDED = 3;

const setup: Setup = workerData;
const jobs = attach(setup.jobs);
const retries = attach(setup.retries);
const log = attach(setup.log);

for (const { name, attempt } of jobs) {
  if (attempt === ATTEMPTS_NEEDED) {
    log.sendSync(`${name}, attempt ${attempt}: done`);
    continue;
  }
  const queue = retries.upgrade();
  // Waiting for room on a queue that only this thread reads would never end.
  const isQueued = queue?.trySend({ name, attempt: attempt + 1 });
  queue?.close();
  log.sendSync(`${name}, attempt ${attempt}: ${isQueued ? "queued again" : "given up"}`);
}
log.sendSync(`the queue has closed, and upgrade() gives ${retries.upgrade()}`);
jobs.close();
log.close();
