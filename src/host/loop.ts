// The event loop, by means that tests do not fake and hidden tabs do not throttle: a MessageChannel for tasks
// and for keeping the process alive, and the timeout of `Atomics.waitAsync` for delays.

import { ChannelError } from "../errors.js";
import { firstSetTimeout } from "./clock.js";
import { builtin, runtime } from "./thread.js";
import { whenWoken } from "./webkit.js";

type Port = MessagePort & { ref?(): void; unref?(): void; on?(event: "message", listener: () => void): void };
type Ports = { port1: Port; port2: Port };

/** Deno's test runner can fail a test that leaves a port open, so there these stand in. Its fake clock spares them. */
const denoTimers = runtime() === "deno" ? { ...builtin("timers") } : {};

let denoHold: unknown;
let neverNotified: Int32Array | undefined;
/** `null` if the host has no MessageChannel. */
let ports: Ports | null | undefined;
let holds = 0;
const tasks: (() => void)[] = [];

export function noTimers(): ChannelError {
  return new ChannelError(
    "UNSUPPORTED",
    "this wait needs setTimeout, which this thread lacks; use a try form",
  );
}

/** Stops a timer from keeping the process alive. */
export function unrefTimer(timer: unknown): void {
  const { Deno } = globalThis as { Deno?: { unrefTimer(id: number): void } };
  if (typeof timer === "number") Deno?.unrefTimer(timer);
  else (timer as { unref?(): void } | undefined)?.unref?.();
}

/** A timer in real time. It cannot be cancelled, and does not keep the process alive. */
export function backgroundTimer(callback: () => void, delayMs: number): void {
  if (typeof Atomics.waitAsync === "function" && typeof SharedArrayBuffer === "function") {
    neverNotified ??= new Int32Array(new SharedArrayBuffer(4));
    // With no delay it would answer in a microtask.
    whenWoken(
      Atomics.waitAsync(neverNotified, 0, 0, Math.max(delayMs, 1)).value as Promise<unknown>,
      callback,
    );
  } else if (firstSetTimeout) unrefTimer(firstSetTimeout(callback, delayMs));
  else throw noTimers();
}

function runTask(): void {
  releaseEventLoop();
  tasks.shift()?.();
}

function listen(port: Port, listener: () => void): void {
  // For `onmessage` Node makes an event, and from version 22 it loads all of `fetch` to make the first.
  if (port.on && !runtime()) port.on("message", listener);
  else port.onmessage = listener;
  port.unref?.();
}

function openPorts(): Ports | null {
  // The built-in module first, since jsdom hides the global.
  const Channel = (builtin("worker_threads") ?? globalThis).MessageChannel as (new () => Ports) | undefined;
  if (Channel === undefined || denoTimers.setInterval) return null;
  const opened = new Channel();
  // There and back: Node delivers all that reaches one port in one go, without a turn for timers.
  listen(opened.port2, () => opened.port2.postMessage(0));
  listen(opened.port1, runTask);
  return opened;
}

/** `Atomics.waitAsync` does not keep Node, Bun or Deno alive, so a port does while a call is pending. */
export function holdEventLoop(): void {
  if (ports === undefined) ports = openPorts();
  if (holds++ > 0) return;
  ports?.port1.ref?.();
  denoHold = denoTimers.setInterval?.(() => {}, 2 ** 30);
}

export function releaseEventLoop(): void {
  if (--holds > 0) return;
  ports?.port1.unref?.();
  denoTimers.clearInterval?.(denoHold);
}

/** False where nothing is known to run tasks, as in an AudioWorklet. */
export function hasTasks(): boolean {
  return firstSetTimeout !== undefined;
}

/** Calls back once timers and I/O have had a turn, and keeps the process alive until then. */
export function nextTask(callback: () => void): void {
  holdEventLoop();
  tasks.push(callback);
  // Bun goes on delivering messages while its timers wait.
  if (ports && runtime() !== "bun") ports.port1.postMessage(0);
  else (denoTimers.setImmediate ?? backgroundTimer)(runTask, 0);
}
