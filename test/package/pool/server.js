// For bundlers, on Node. It prints 3.

import { Worker } from "node:worker_threads";
import { workerPool } from "sabchan/workers";

console.log(workerPool(() => new Worker(new URL("./tasks.js", import.meta.url))).callSync.add(1, 2));
