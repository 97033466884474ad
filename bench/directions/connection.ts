import { workerPool } from "sabchan/workers";
import { startWorker } from "./threads.js";

export function open() {
  const pool = workerPool(new URL("../pools/sabchan-worker.js", import.meta.url), { size: 1 });
  return startWorker(new URL("./connection-worker.js", import.meta.url), pool.address);
}
