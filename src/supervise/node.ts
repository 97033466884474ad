// Workers that have a thread id and an exit event: those of `worker_threads`, and Bun's Web Workers.

import { intercept } from "../host/intercept.js";
import { isNodeWorker, runtime, tokenOfThreadId } from "../host/thread.js";
import { lossOf } from "../memory/loss.js";
import { Assignments } from "./assignments.js";
import { causeOf, type Monitor, onTerminate } from "./monitor.js";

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
class ExitMonitor implements Monitor {
  readonly assignments: Assignments;
  private readonly token: number;
  private hasExited: boolean;
  private isLost: boolean;
  private cause: unknown = undefined;
  private exitCode: number | undefined = undefined;

  constructor(worker: NumberedWorker) {
    this.hasExited = this.isLost = worker.threadId < 0;
    this.token = this.hasExited ? 0 : tokenOfThreadId(worker.threadId);
    // Only Node is known to stop a worker's own workers before that worker's exit event.
    this.assignments = new Assignments(isNodeWorker() && !runtime() ? this.token : 0);
    // A worker that is terminated before it starts exits with code 0.
    onTerminate(worker, () => {
      this.isLost ||= !this.hasExited;
    });
  }

  failed(error: unknown): void {
    this.isLost = true;
    this.cause ??= error;
  }

  exited(code: number): void {
    this.hasExited = true;
    this.isLost ||= code !== 0;
    this.exitCode = code;
    this.review();
  }

  review(): void {
    if (!this.hasExited) return;
    const { assignments, token } = this;
    const known = lossOf(this.cause, this.exitCode);
    const loss = this.isLost ? known : undefined;
    assignments.closeUnattached(loss);
    // It had exited before it was first supervised, and the host has forgotten which thread it was.
    if (token === 0) for (const holder of assignments.holders()) assignments.abandon(holder, known);
    // Deno is the exception: it sends the event at once, and lets a busy thread run on.
    else if (runtime() === "deno") assignments.abandon(token, known);
    else assignments.reap(token, loss);
    assignments.clear();
  }
}

export function monitorNodeWorker(worker: NodeWorker): Monitor {
  const monitor = new ExitMonitor(worker);
  // In front of every listener, so that they see the endpoints closed and cannot remove this. And an `error`
  // listener would stop an unhandled error from ending the program.
  intercept(worker, "emit", (emit, [event, detail]) => {
    if (event === "error") monitor.failed(detail);
    else if (event === "exit") monitor.exited(detail as number);
    return emit();
  });
  // For an object that only passes on a worker's events.
  worker.prependListener("exit", (code) => monitor.exited(code));
  return monitor;
}

export function monitorBunWorker(worker: BunWorker): Monitor {
  const monitor = new ExitMonitor(worker);
  worker.addEventListener("error", (event) => monitor.failed(causeOf(event as object)));
  worker.addEventListener("close", ({ code }) => monitor.exited(code));
  return monitor;
}
