// Web Workers, which have no thread id and no exit event, and may run on after `terminate()`.
//
// Nothing here needs to know which thread a worker is. One slow timer reads who owns anything in the supervised
// channels, and asks to hear when each of those threads stops. Only that proof leads to reaping. What is merely
// told to stop, and can give no such proof, is abandoned: disconnected, but left its memory.

import { whenStopped } from "../../host/locks.js";
import { runtime, Token } from "../../host/thread.js";
import { backgroundTimer, now } from "../../host/timers.js";
import { Charges } from "./charges.js";
import { onTerminate, type Watch } from "./watch.js";

/** A Web `Worker`. */
export interface WebWorker {
  addEventListener(type: "error", listener: (event: object) => void): unknown;
  terminate(): unknown;
}

const enum Patrol {
  FirstDelayMs = 8,
  MaxDelayMs = 1000,
  /** How long an ended worker is still watched, since it may go on to open endpoints. Chromium allows it 2 s. */
  LingerMs = 10_000,
}

const watches = new Set<WebWatch>();
/** Until the next patrol, or 0 if none is due. */
let delayMs = 0;
let latestTimer = 0;

function schedulePatrol(afterMs: number): void {
  const timer = ++latestTimer;
  delayMs = afterMs;
  backgroundTimer(() => timer === latestTimer && patrol(), afterMs);
}

function patrol(): void {
  for (const watch of watches) if (!watch.inspect()) watches.delete(watch);
  if (watches.size > 0) schedulePatrol(Math.min(2 * delayMs, Patrol.MaxDelayMs));
  else delayMs = 0;
}

function reapStopped(token: number): void {
  // If the thread alone held what a worker was given, it was that worker. This must be read before any reaping.
  for (const { charges } of watches) {
    const heirs = charges.heirs();
    if (heirs.size === 1 && heirs.has(token)) charges.closeUnattached(true);
  }
  for (const { charges } of watches) charges.reap(token, true);
}

/** Holds no reference to its worker, which can therefore be collected once it has ended. */
class WebWatch implements Watch {
  readonly charges = new Charges();
  private endedAt: number | undefined = undefined;

  review(): void {
    if (this.endedAt !== undefined) this.end();
    else if (!watches.has(this)) this.join();
  }

  end(): void {
    this.endedAt = now();
    this.join();
    this.inspect();
  }

  /** False once there is nothing more to watch. */
  inspect(): boolean {
    const { charges, endedAt } = this;
    for (const token of charges.owners()) if (token >= Token.Locked) whenStopped(token, reapStopped);
    if (endedAt === undefined) return charges.prune();
    charges.closeUnattached(true);
    let isStopping = false;
    for (const heir of charges.heirs()) {
      isStopping ||= heir >= Token.Locked;
      // Deno never stops a busy worker, so its peers cannot wait for the lock.
      if (heir < Token.Locked || runtime() === "deno") charges.abandon(heir);
    }
    if (!isStopping && now() - endedAt > Patrol.LingerMs) charges.clear();
    return charges.prune();
  }

  private join(): void {
    watches.add(this);
    if (delayMs !== Patrol.FirstDelayMs) schedulePatrol(Patrol.FirstDelayMs);
  }
}

/** A running worker is never collected, so this reports one that closed itself while it held nothing. */
let collected: FinalizationRegistry<WebWatch> | undefined;

function endWatch(watch: WebWatch): void {
  watch.end();
}

export function watchWebWorker(worker: WebWorker): Watch {
  const watch = new WebWatch();
  collected ??= new FinalizationRegistry(endWatch);
  collected.register(worker, watch);
  onTerminate(worker, () => watch.end());
  worker.addEventListener("error", (event) => {
    // A failure to load has no message. An uncaught error has one, and ends the worker only in Deno.
    if (!("message" in event) || runtime() === "deno") watch.end();
  });
  return watch;
}
