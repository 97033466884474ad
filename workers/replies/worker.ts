import { workerData } from "node:worker_threads";
import { attach } from "sabchan";
import type { Setup } from "./main.js";

const setup: Setup = workerData;
// Attaching the pool lets this thread decode handles to its channels, for as long as it keeps the pool.
export const pool = attach(setup.pool);
const requests = attach(setup.requests);
for (const { n, reply } of requests) attach(reply).send(n * n);
requests.close();
