import { wrongType } from "../describe.js";
import { type Handle, readHandle } from "../memory/handle.js";
import type { Monitor } from "./monitor.js";
import { type BunWorker, monitorBunWorker, monitorNodeWorker, type NodeWorker } from "./node.js";
import { monitorWebWorker, type WebWorker } from "./web.js";

const monitors = new WeakMap<object, Monitor>();

function startMonitor(worker: NodeWorker | WebWorker): Monitor {
  if (typeof worker?.terminate === "function") {
    if ("prependListener" in worker) return monitorNodeWorker(worker);
    if ("addEventListener" in worker) {
      return "threadId" in worker ? monitorBunWorker(worker as BunWorker) : monitorWebWorker(worker);
    }
  }
  throw wrongType("worker", "a Worker", worker);
}

/**
 * However the worker ends, even before it attached, closes what it holds in the handles' channels and pools
 * and takes the memory back. If it crashed or was terminated, the other side gets `PEER_LOST`.
 * This runs on the calling thread's event loop, so it waits while that thread is blocked. Returns the worker.
 * A Web Worker's memory comes back only if it awaited `supervisable()`.
 *
 * @example
 * const handle = tx.transfer();
 * const worker = supervise(new Worker(file, { workerData: handle }), handle);
 */
export function supervise<W extends NodeWorker | WebWorker>(worker: W, ...handles: Handle[]): W {
  const given = handles.map(readHandle);
  const monitor = monitors.get(worker) ?? startMonitor(worker);
  monitors.set(worker, monitor);
  for (const handle of given) monitor.assignments.add(handle);
  monitor.review();
  return worker;
}
