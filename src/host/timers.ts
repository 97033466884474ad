// Clocks and timers. An AudioWorklet has none but Date, so each is looked up when it is needed.

import { ChannelError } from "../errors.js";

export type Timer = ReturnType<typeof setTimeout>;

/** Longer delays overflow and fire at once. */
const MAX_DELAY_MS = 0x7fffffff;

export function now(): number {
  return typeof performance === "object" ? performance.now() : Date.now();
}

export function hasTimers(): boolean {
  return typeof setTimeout === "function";
}

/** May fire early: the caller checks the clock. */
export function startTimer(callback: () => void, delayMs: number): Timer {
  if (!hasTimers()) {
    throw new ChannelError(
      "UNSUPPORTED",
      "this wait needs setTimeout, which this thread lacks; use a try form",
    );
  }
  return setTimeout(callback, Math.min(Math.ceil(delayMs), MAX_DELAY_MS));
}

/** A timer that does not keep the process alive. */
export function backgroundTimer(callback: () => void, delayMs: number): void {
  const timer: number | { unref?(): void } = startTimer(callback, delayMs);
  const { Deno } = globalThis as { Deno?: { unrefTimer(id: number): void } };
  if (typeof timer === "number") Deno?.unrefTimer(timer);
  else (timer as { unref?(): void }).unref?.();
}

let holds = 0;
let holdTimer: Timer | undefined;

/** `Atomics.waitAsync` does not keep Node, Bun or Deno alive, so an idle timer does while a call is pending. */
export function holdEventLoop(): void {
  if (holds++ === 0 && hasTimers()) holdTimer = setInterval(() => {}, MAX_DELAY_MS);
}

export function releaseEventLoop(): void {
  if (--holds === 0 && holdTimer !== undefined) clearInterval(holdTimer);
}
