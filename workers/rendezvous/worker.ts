import { workerData } from "node:worker_threads";
import { attach } from "sabchan";
import type { Setup } from "./main.js";

const setup: Setup = workerData;
const jobs = attach(setup.jobs);
const results = attach(setup.results);
for (const job of jobs) results.sendSync(job.toUpperCase());
jobs.close();
results.close();
