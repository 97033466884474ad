// Workers that have a thread id and an exit event: those of `worker_threads`, and Bun's Web Workers.

import { isNodeWorker, runtime, tokenOfThreadId } from "../host/thread.js";
import { Assignments } from "./assignments.js";
import { type Monitor, onTerminate } from "./monitor.js";

interface NumberedWorker {
  readonly threadId: number;
  terminate(): unknown;
}

/** A `Worker` from `worker_threads`. */
export interface NodeWorker extends NumberedWorker {
  prependListener(event: "exit", listener: (code: number) => void): unknown;
}

export interface BunWorker extends NumberedWorker {
  addEventListener(type: string, listener: (event: { code: number }) => void): unknown;
}

/** The exit event comes only once the thread has stopped, so a slow worker is never taken for dead. */
function monitorUntilExit(
  worker: NumberedWorker,
  onExit: (listener: (code: number) => void) => void,
): Monitor {
  let hasExited = worker.threadId < 0;
  let isLost = hasExited;
  const token = hasExited ? 0 : tokenOfThreadId(worker.threadId);
  // Only Node is known to stop a worker's own workers before that worker's exit event.
  const assignments = new Assignments(isNodeWorker() && !runtime() ? token : 0);
  const review = (): void => {
    if (!hasExited) return;
    assignments.closeUnattached(isLost);
    // It had exited before it was first supervised, and the host has forgotten which thread it was.
    if (token === 0) for (const holder of assignments.holders()) assignments.abandon(holder);
    // Deno is the exception: it sends the event at once, and lets a busy thread run on.
    else if (runtime() === "deno") assignments.abandon(token);
    else assignments.reap(token, isLost);
    assignments.clear();
  };
  // A worker that is terminated before it starts exits with code 0.
  onTerminate(worker, () => {
    isLost ||= !hasExited;
  });
  onExit((code) => {
    hasExited = true;
    isLost ||= code !== 0;
    review();
  });
  return { assignments, review };
}

export function monitorNodeWorker(worker: NodeWorker): Monitor {
  // First, so that the user's own listeners see the endpoints closed.
  return monitorUntilExit(worker, (listener) => worker.prependListener("exit", listener));
}

export function monitorBunWorker(worker: BunWorker): Monitor {
  return monitorUntilExit(worker, (listener) =>
    worker.addEventListener("close", ({ code }) => listener(code)),
  );
}
