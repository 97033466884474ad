import { wrongType } from "../../describe.js";
import { type Handle, readHandle } from "../handle.js";
import { type BunWorker, type NodeWorker, watchBunWorker, watchNodeWorker } from "./node.js";
import type { Watch } from "./watch.js";
import { type WebWorker, watchWebWorker } from "./web.js";

const watches = new WeakMap<object, Watch>();

function startWatch(worker: NodeWorker | WebWorker): Watch {
  if (typeof worker?.terminate === "function") {
    if ("prependListener" in worker) return watchNodeWorker(worker);
    if ("addEventListener" in worker) {
      return "threadId" in worker ? watchBunWorker(worker as BunWorker) : watchWebWorker(worker);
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
  const watch = watches.get(worker) ?? startWatch(worker);
  watches.set(worker, watch);
  for (const handle of given) watch.charges.add(handle);
  watch.review();
  return worker;
}
