// Explores many scenarios, one to a core. This file is also what each worker runs.

import { availableParallelism } from "node:os";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { bundleLibrary } from "./library.js";
import { SCENARIOS } from "./scenarios/index.js";
import { describeFailure } from "./schedule.js";
import { explore } from "./search.js";

/**
 * `jobs` are `{ name, bound, weakBound }`. `onResult` gets each with its `seconds`, and its `states` and `schedules`
 * or the text of its `failure`.
 */
export function runAll(jobs, { planted, workers = availableParallelism() }, onResult) {
  const taken = new Int32Array(new SharedArrayBuffer(4));
  const start = () =>
    new Promise((resolve, reject) => {
      new Worker(new URL(import.meta.url), { workerData: { jobs, planted, taken } })
        .on("message", onResult)
        .on("error", reject)
        .on("exit", resolve);
    });
  return Promise.all(Array.from({ length: Math.min(workers, jobs.length) }, start));
}

async function work({ jobs, planted, taken }) {
  const libraries = new Map();
  for (let job = jobs[Atomics.add(taken, 0, 1)]; job; job = jobs[Atomics.add(taken, 0, 1)]) {
    const scenario = SCENARIOS.find(({ name }) => name === job.name);
    if (!libraries.has(scenario.part))
      libraries.set(scenario.part, await bundleLibrary(planted, scenario.part));
    const loadLibrary = libraries.get(scenario.part);
    const startedAt = performance.now();
    const outcome = explore(scenario, loadLibrary, job.bound, { weakBound: job.weakBound });
    const result = outcome.violation ? { failure: describeFailure(scenario, outcome, planted) } : outcome;
    parentPort.postMessage({ ...job, ...result, seconds: (performance.now() - startedAt) / 1000 });
  }
}

if (!isMainThread) await work(workerData);
