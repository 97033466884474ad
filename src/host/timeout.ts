// A user's timeout: the one thing that follows faked timers. Restoring real timers drops the fake ones, so a
// watchdog in real time fires each overdue timeout whose `setTimeout` has been replaced.

import { realNow } from "./clock.js";
import { backgroundTimer, noTimers, unrefTimer } from "./loop.js";

const enum Delay {
  /** Longer ones overflow and fire at once. */
  MaxMs = 0x7fffffff,
  /** A real timer can be early by up to a millisecond. One that is earlier still is fake, and is believed. */
  MaxEarlyMs = 1.5,
  MaxClockReads = 100_000,
  WatchdogSlackMs = 100,
  WatchdogMaxMs = 10_000,
}

const running = new Set<Timeout>();
let watchdogAt = Infinity;

function wakeWatchdogBy(time: number, now: number): void {
  if (watchdogAt <= time + 2 * Delay.WatchdogSlackMs) return;
  const at = Math.min(Math.max(time, now) + Delay.WatchdogSlackMs, now + Delay.WatchdogMaxMs);
  watchdogAt = at;
  backgroundTimer(() => at === watchdogAt && patrol(), at - now);
}

function patrol(): void {
  const now = realNow();
  let earliest = Infinity;
  watchdogAt = Infinity;
  for (const timeout of running) {
    if (timeout.dueAt <= now && timeout.isOrphan()) timeout.fire();
    else earliest = Math.min(earliest, timeout.dueAt);
  }
  if (earliest !== Infinity) wakeWatchdogBy(earliest, now);
}

/** Calls back once, unless cancelled. It does not keep the process alive. */
export class Timeout {
  readonly dueAt: number;
  private startedBy!: typeof setTimeout;
  private timer: ReturnType<typeof setTimeout> | undefined = undefined;

  constructor(
    private callback: (() => void) | undefined,
    delayMs: number,
  ) {
    if (typeof setTimeout !== "function") throw noTimers();
    const now = realNow();
    this.dueAt = now + delayMs;
    running.add(this);
    wakeWatchdogBy(this.dueAt, now);
    this.start(Math.ceil(delayMs));
  }

  cancel(): void {
    this.callback = undefined;
    // Another `clearTimeout` could take this timer for one of its own.
    if (running.delete(this) && !this.isOrphan()) clearTimeout(this.timer);
  }

  /** @internal */
  isOrphan(): boolean {
    return this.startedBy !== setTimeout;
  }

  /** @internal */
  fire(): void {
    const { callback } = this;
    this.callback = undefined;
    running.delete(this);
    callback?.();
  }

  private start(leftMs: number): void {
    const ring = (): void => {
      if (this.callback && leftMs > Delay.MaxMs) {
        this.start(leftMs - Delay.MaxMs);
        return;
      }
      for (let reads = 0; reads < Delay.MaxClockReads; reads++) {
        const earlyMs = this.dueAt - realNow();
        if (earlyMs <= 0 || earlyMs > Delay.MaxEarlyMs) break;
      }
      this.fire();
    };
    this.startedBy = setTimeout;
    this.timer = setTimeout(ring, Math.min(leftMs, Delay.MaxMs));
    unrefTimer(this.timer);
  }
}
