// Drives a call for a promise: try, spin briefly, then wait in a list with a timer and an abort signal.

import { rejectedFairly, resolvedFairly, settleFairly } from "../host/fairness.js";
import { holdEventLoop, now, releaseEventLoop, startTimer, type Timer } from "../host/timers.js";
import { Spinner } from "../sync/spin.js";
import { explainedTimeout } from "./blocking.js";
import type { Call, Presenter } from "./call.js";
import { expiryOf, hasExpired, type WaitOptions } from "./options.js";
import { anyCallPending, pumpChannel, runDueLists } from "./wait-list.js";

const enum Rotation {
  MaxMs = 8,
}

const spinner = new Spinner();

/** One listener a signal, however many calls share it: adding listeners is linear in Node, and warns at eleven. */
const abortable = new WeakMap<AbortSignal, { calls: Set<Call>; abort: () => void }>();

function listen(signal: AbortSignal, call: Call): void {
  let listener = abortable.get(signal);
  if (listener === undefined) {
    const calls = new Set<Call>();
    const abort = (): void => {
      for (const aborted of calls) aborted.cancel(() => signal.reason);
      runDueLists();
    };
    listener = { calls, abort };
    abortable.set(signal, listener);
    signal.addEventListener("abort", abort);
  }
  listener.calls.add(call);
}

function stopListening(signal: AbortSignal, call: Call): void {
  const listener = abortable.get(signal);
  if (listener?.calls.delete(call) && listener.calls.size === 0) {
    abortable.delete(signal);
    signal.removeEventListener("abort", listener.abort);
  }
}

/** `wait` has been checked. Never throws. */
export function promised<V>(call: Call, wait: WaitOptions | undefined, present: Presenter): Promise<V> {
  try {
    const expiry = expiryOf(wait);
    // An encoder may have aborted the signal since it was checked.
    if (wait?.signal?.aborted) throw wait.signal.reason;
    while (!call.poll()) {
      const isLate = hasExpired(expiry);
      if (isLate && !anyCallPending()) {
        call.cancel(explainedTimeout(call));
        break;
      }
      if (isLate || !call.hasTurn(call.arms[0]) || !spinner.spin(call))
        return waitInList(call, expiry, wait?.signal, present);
    }
    return resolvedFairly(present(call) as V);
  } catch (error) {
    return rejectedFairly(error);
  }
}

/** Looks once more first: what it waits for may have come in time while this thread was busy. */
function expire(call: Call): void {
  for (const arm of [...call.arms]) pumpChannel(arm.list.region);
  if (!call.isDone) call.advance();
  call.cancel(explainedTimeout(call));
}

function waitInList<V>(
  call: Call,
  expiry: number,
  signal: AbortSignal | undefined,
  present: Presenter,
): Promise<V> {
  return new Promise((resolve, reject) => {
    const rotates = call.mustRotateOffer();
    let timer: Timer | undefined;
    let ticks = 0;
    const schedule = (): void => {
      timer = startTimer(
        tick,
        Math.min(expiry - now(), rotates ? Math.min(++ticks, Rotation.MaxMs) : Infinity),
      );
    };
    const tick = (): void => {
      if (hasExpired(expiry)) expire(call);
      else if (rotates && !call.retractOffer()) call.advance();
      if (!call.isDone) schedule();
      runDueLists();
    };
    call.onDone = () => {
      if (timer !== undefined) clearTimeout(timer);
      if (signal) stopListening(signal, call);
      releaseEventLoop();
      try {
        settleFairly(resolve, present(call) as V);
      } catch (error) {
        settleFairly(reject, error);
      }
    };
    holdEventLoop();
    call.enlist();
    try {
      if (signal) listen(signal, call);
      if (hasExpired(expiry)) {
        expire(call);
      } else {
        if (rotates || expiry !== Infinity) schedule();
        call.advance();
      }
    } catch (error) {
      call.cancel(() => error);
    }
    runDueLists();
  });
}
