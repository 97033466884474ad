// Both kinds of worker, as the suites' hosts.

import { Worker as NodeWorker } from "node:worker_threads";
import { webHost } from "../browser/web-host.js";
import { portOf } from "../conformance/node-host.js";

const isDeno = "Deno" in globalThis;
const WORKER = new URL("worker.js", import.meta.url);

/** This file runs from here, and from a bundle in build/runtimes. */
const poolFile = (file) => new URL(`../../test/workers/${file}`, import.meta.url);

export const HOSTS = {
  worker_threads: {
    mayBlock: true,
    runsOn: isDeno,
    reclaims: !isDeno,
    pools: { source: poolFile, mayBlock: true, hasExitCodes: true },
    spawn(file = WORKER) {
      const worker = new NodeWorker(file, { workerData: "worker_threads" });
      return { ...portOf(worker), terminate: () => worker.terminate(), worker };
    },
  },
  "Web Workers": webHost(WORKER, {
    mayBlock: true,
    runsOn: isDeno,
    reclaims: true,
    pools: { source: (file) => () => new Worker(poolFile(file), { type: "module" }), mayBlock: true },
  }),
};
