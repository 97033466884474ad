// Web Workers, which have no thread id and no exit event, and may run on after `terminate()`.
//
// Nothing here needs to know which thread a worker is. One slow timer reads who owns anything in the supervised
// channels, and asks to hear when each of those threads stops. Only that proof leads to reaping. What is merely
// told to stop, and can give no such proof, is abandoned: disconnected, but left its memory.

import { realNow } from "../host/clock.js";
import { whenStopped } from "../host/locks.js";
import { backgroundTimer, nextTask } from "../host/loop.js";
import { runtime, Token } from "../host/thread.js";
import { type Loss, lossOf } from "../memory/loss.js";
import { Assignments } from "./assignments.js";
import { causeOf, type Monitor, onTerminate } from "./monitor.js";

/** A Web `Worker`. */
export interface WebWorker {
  addEventListener(type: "error", listener: (event: object) => void): unknown;
  terminate(): unknown;
}

const enum Patrol {
  FirstDelayMs = 8,
  MaxDelayMs = 1000,
  ErrorEventMs = 250,
  /** How long an ended worker is still watched, since it may go on to open endpoints. Chromium allows it 2 s. */
  LingerMs = 10_000,
}

const monitors = new Set<WebMonitor>();
/** Until the next patrol, or 0 if none is due. */
let delayMs = 0;
let latestTimer = 0;

function schedulePatrol(afterMs: number): void {
  const timer = ++latestTimer;
  delayMs = afterMs;
  backgroundTimer(() => timer === latestTimer && patrol(), afterMs);
}

function patrol(): void {
  for (const monitor of monitors) if (!monitor.inspect()) monitors.delete(monitor);
  if (monitors.size > 0) schedulePatrol(Math.min(2 * delayMs, Patrol.MaxDelayMs));
  else delayMs = 0;
}

function reapStopped(token: number): void {
  // If the thread alone held what a worker was given, it was that worker. This must be read before any reaping.
  let loss: Loss = {};
  for (const monitor of monitors) {
    const holders = monitor.assignments.holders();
    if (!holders.has(token)) continue;
    loss = monitor.loss;
    if (holders.size === 1) monitor.assignments.closeUnattached(loss);
  }
  for (const { assignments } of monitors) assignments.reap(token, loss);
}

/** In Deno a worker dies of an uncaught error, and its lock is free before the event that says why has come. */
function reapAfterErrorEvent(token: number): void {
  backgroundTimer(() => nextTask(() => reapStopped(token)), Patrol.ErrorEventMs);
}

/** Holds no reference to its worker, which can therefore be collected once it has ended. */
class WebMonitor implements Monitor {
  readonly assignments = new Assignments();
  /** From its last uncaught error, if it had one. */
  loss: Loss = {};
  private endedAt: number | undefined = undefined;

  review(): void {
    if (this.endedAt !== undefined) this.end();
    else if (!monitors.has(this)) this.join();
  }

  end(): void {
    this.endedAt = realNow();
    this.join();
    this.inspect();
  }

  /** False once there is nothing more to watch. */
  inspect(): boolean {
    const { assignments, endedAt } = this;
    const onStop = endedAt === undefined && runtime() === "deno" ? reapAfterErrorEvent : reapStopped;
    for (const token of assignments.owners()) if (token >= Token.Locked) whenStopped(token, onStop);
    if (endedAt === undefined) return assignments.prune();
    assignments.closeUnattached(this.loss);
    let isStopping = false;
    for (const holder of assignments.holders()) {
      isStopping ||= holder >= Token.Locked;
      // Deno never stops a busy worker, so its peers cannot wait for the lock.
      if (holder < Token.Locked || runtime() === "deno") assignments.abandon(holder, this.loss);
    }
    if (!isStopping && realNow() - endedAt > Patrol.LingerMs) assignments.clear();
    return assignments.prune();
  }

  private join(): void {
    monitors.add(this);
    if (delayMs !== Patrol.FirstDelayMs) schedulePatrol(Patrol.FirstDelayMs);
  }
}

/** A running worker is never collected, so this reports one that closed itself while it held nothing. */
let collected: FinalizationRegistry<WebMonitor> | undefined;

function endMonitor(monitor: WebMonitor): void {
  monitor.end();
}

export function monitorWebWorker(worker: WebWorker): Monitor {
  const monitor = new WebMonitor();
  collected ??= new FinalizationRegistry(endMonitor);
  collected.register(worker, monitor);
  onTerminate(worker, () => {
    // The page's own listener, which may come before the one below, is the likeliest caller.
    const { event } = globalThis as { event?: Event };
    if (event?.type === "error" && event.target === (worker as object))
      monitor.loss = lossOf(causeOf(event as object));
    monitor.end();
  });
  worker.addEventListener("error", (event) => {
    monitor.loss = lossOf(causeOf(event));
    // A failure to load has no message. An uncaught error has one, and ends the worker only in Deno.
    if (!("message" in event) || runtime() === "deno") monitor.end();
  });
  return monitor;
}
