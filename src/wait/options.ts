import { checkMilliseconds, classOf, describe, wrongType } from "../describe.js";
import { ChannelError } from "../errors.js";
import { realNow } from "../host/clock.js";

/** Limits on a blocking call. If both are given, the earlier counts. */
export interface SyncWaitOptions {
  /** Milliseconds from the call. `0` makes one attempt. */
  timeout?: number | undefined;
  /** A `Date`, or milliseconds since the epoch. */
  deadline?: Date | number | undefined;
}

/** Limits on a call that returns a promise. */
export interface WaitOptions extends SyncWaitOptions {
  /** Aborting rejects the call with `signal.reason`. */
  signal?: AbortSignal | undefined;
}

function checkLimits(wait: WaitOptions): void {
  // A bare signal or Date would pass for options with no limit, and wait for ever.
  if (typeof wait !== "object" || wait === null || "aborted" in wait || "getTime" in wait)
    throw wrongType("wait", "an object such as { timeout: 100 }", wait);
  const { timeout, deadline } = wait;
  checkMilliseconds("timeout", timeout);
  if (deadline !== undefined) {
    if (typeof deadline !== "number" && classOf(deadline) !== "Date") {
      throw wrongType("deadline", "a Date or milliseconds since the epoch", deadline);
    }
    if (Number.isNaN(+deadline))
      throw new RangeError(`deadline must be a valid time, got ${describe(+deadline)}`);
  }
}

export function checkSyncWait(wait: WaitOptions): void {
  checkLimits(wait);
  if (wait.signal !== undefined) {
    throw new TypeError(
      "signal is for promise forms, since a blocked thread cannot see an abort; use timeout",
    );
  }
}

/** Throws the signal's reason if it has already aborted. */
export function checkWait(wait: WaitOptions): void {
  checkLimits(wait);
  const { signal } = wait;
  if (signal === undefined) return;
  if (typeof signal?.addEventListener !== "function") throw wrongType("signal", "an AbortSignal", signal);
  if (signal.aborted) throw signal.reason;
}

/** In milliseconds. A deadline is read against `Date`, faked or not. */
export function timeLeft(wait: SyncWaitOptions | undefined): number {
  if (wait === undefined) return Infinity;
  const { timeout = Infinity, deadline } = wait;
  return deadline === undefined ? timeout : Math.min(timeout, +deadline - Date.now());
}

/** When a blocking wait ends. That is in real time, since nobody can advance a fake clock on a blocked thread. */
export function expiryOf(wait: SyncWaitOptions | undefined): number {
  if (wait === undefined) return Infinity;
  const left = timeLeft(wait);
  return left === Infinity ? left : realNow() + left;
}

export function timedOut(): ChannelError {
  return new ChannelError(
    "TIMEOUT",
    "the wait timed out; the channel is still usable, so retry or wait longer",
  );
}
