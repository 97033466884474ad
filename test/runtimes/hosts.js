// Both kinds of worker, as the suites' hosts.

import { Worker as NodeWorker } from "node:worker_threads";
import { webHost } from "../browser/web-host.js";
import { portOf } from "../conformance/node-host.js";

const isDeno = "Deno" in globalThis;
const WORKER = new URL("worker.js", import.meta.url);

export const HOSTS = {
  worker_threads: {
    mayBlock: true,
    runsOn: isDeno,
    reclaims: !isDeno,
    spawn(file = WORKER) {
      const worker = new NodeWorker(file, { workerData: "worker_threads" });
      return { ...portOf(worker), terminate: () => worker.terminate(), worker };
    },
  },
  "Web Workers": webHost(WORKER, { mayBlock: true, runsOn: isDeno, reclaims: true }),
};
