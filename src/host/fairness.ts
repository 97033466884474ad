// A loop that awaits a channel which is always ready runs on microtasks alone, and would starve timers and I/O.
// So a busy thread posts a heartbeat task. If that has not run after a few milliseconds, results are held
// back, in order, until it has. The operation itself is never delayed, only the news of it.

import { hasTimers } from "./timers.js";

const enum Slice {
  CallsPerCheck = 16,
  Ms = 4,
}

let untilCheck: number = Slice.CallsPerCheck;
let heartbeatPostedAt: number | undefined;
let held: (() => void)[] | undefined;

function heartbeat(): void {
  const due = held;
  held = heartbeatPostedAt = undefined;
  if (due) for (const deliver of due) deliver();
}

function checkEventLoop(): void {
  untilCheck = Slice.CallsPerCheck;
  if (heartbeatPostedAt !== undefined) {
    if (Math.abs(Date.now() - heartbeatPostedAt) >= Slice.Ms) held ??= [];
  } else if (hasTimers()) {
    heartbeatPostedAt = Date.now();
    const { setImmediate } = globalThis as { setImmediate?: (task: () => void) => void };
    (setImmediate ?? setTimeout)(heartbeat);
  }
}

/** Settles a promise through `settle`, now or when the event loop has had its turn. */
export function settleFairly<V>(settle: (outcome: V) => void, outcome: V): void {
  if (--untilCheck === 0) checkEventLoop();
  if (held === undefined) settle(outcome);
  else held.push(() => settle(outcome));
}

export function resolvedFairly<V>(value: V): Promise<V> {
  if (--untilCheck === 0) checkEventLoop();
  return held === undefined ? Promise.resolve(value) : resolvedLater(value);
}

// Apart, because a closure would cost the fast path an allocation.
function resolvedLater<V>(value: V): Promise<V> {
  return new Promise((resolve) => settleFairly(resolve, value));
}

export function rejectedFairly(error: unknown): Promise<never> {
  return new Promise((_, reject) => settleFairly(reject, error));
}
