import { wrongType } from "../../describe.js";
import { type Handle, readHandle } from "../handle.js";
import { type NodeWorker, watchNodeWorker } from "./node.js";
import type { Watch } from "./watch.js";

const watches = new WeakMap<object, Watch>();

function startWatch(worker: NodeWorker): Watch {
  if (typeof worker?.terminate === "function" && "prependListener" in worker) return watchNodeWorker(worker);
  throw wrongType("worker", "a Worker", worker);
}

/**
 * However the worker ends, even before it attached, closes what it holds in the handles' channels and pools
 * and takes the memory back. If it crashed or was terminated, the other side gets `PEER_LOST`.
 * This runs on the calling thread's event loop, so it waits while that thread is blocked. Returns the worker.
 *
 * @example
 * const handle = tx.transfer();
 * const worker = supervise(new Worker(file, { workerData: handle }), handle);
 */
export function supervise<W extends NodeWorker>(worker: W, ...handles: Handle[]): W {
  const given = handles.map(readHandle);
  const watch = watches.get(worker) ?? startWatch(worker);
  watches.set(worker, watch);
  for (const handle of given) watch.charges.add(handle);
  watch.review();
  return worker;
}
