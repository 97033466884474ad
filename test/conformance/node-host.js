// The suite's host for worker_threads. This file is also its workers' entry.

import { parentPort, Worker, workerData } from "node:worker_threads";
import { serve } from "./peer.js";

const ROLE = "conformance peer";

export const portOf = (emitter) => ({
  post: (message) => emitter.postMessage(message),
  onMessage: (listener) => emitter.on("message", listener),
});

export const nodeHost = {
  mayBlock: true,
  spawn() {
    const worker = new Worker(new URL(import.meta.url), { workerData: ROLE });
    return { ...portOf(worker), terminate: () => worker.terminate(), worker };
  },
};

if (workerData === ROLE) serve(portOf(parentPort));
