// Drives a call for a promise: try, then wait in a list, spinning at first, with a timeout and an abort signal.

import { offAbort, onAbort } from "../host/abort.js";
import { isExiting } from "../host/exit.js";
import {
  afterTurn,
  isOverdue,
  rejectedFairly,
  resolvedAtOnce,
  resolvedFairly,
  settleFairly,
  spend,
} from "../host/fairness.js";
import { backgroundTimer } from "../host/loop.js";
import { Timeout } from "../host/timeout.js";
import type { Call, Presenter } from "./call.js";
import { timeLeft, type WaitOptions } from "./options.js";
import { spinEagerly, spinThenPark } from "./spinning.js";
import { anyCallPending, pumpChannel, runDueLists, runDueListsSoon } from "./wait-list.js";

const enum Eager {
  /** A call goes round again when it loses a race, or has sent part of a batch. */
  MaxSpins = 4,
}

const enum Rotation {
  MaxMs = 8,
}

/** `wait` has been checked. Never throws. */
export function promised<V>(
  call: Call,
  wait: WaitOptions | undefined,
  present: Presenter,
  hangBack = 0,
): Promise<V> {
  try {
    const leftMs = timeLeft(wait);
    call.signal = wait?.signal;
    // An encoder may have aborted the signal since it was checked.
    if (call.signal?.aborted) throw call.signal.reason;
    if (isOverdue && call.takes && call.isReady()) return waitInList(call, leftMs, present, false);
    call.mayYield = leftMs > 0;
    for (let spins = 0; !call.poll(); spins++) {
      if (leftMs <= 0 && !anyCallPending()) {
        call.timeOut();
        break;
      }
      const maySpin = leftMs > 0 && spins < Eager.MaxSpins && call.hasTurn(call.arms[0]);
      if (!maySpin || !spinEagerly(call, spins === 0 ? hangBack : 0))
        return waitInList(call, leftMs, present, true);
    }
    return (call.takes ? resolvedAtOnce : resolvedFairly)(present(call) as V);
  } catch (error) {
    return rejectedFairly(error);
  }
}

/** Looks once more first: what it waits for may have come in time while this thread was busy. */
function expire(call: Call): void {
  if (call.isDone) return;
  for (const arm of [...call.arms]) pumpChannel(arm.list.region);
  call.advance(false);
  call.timeOut();
  runDueLists(true);
}

function rotateOffer(call: Call, delayMs: number): void {
  backgroundTimer(() => {
    if (!call.isDone && !call.retractOffer()) call.advance(true);
    runDueLists(true);
    if (!call.isDone) rotateOffer(call, Math.min(delayMs + 1, Rotation.MaxMs));
  }, delayMs);
}

/** A call has not tried yet if the event loop is overdue. */
function waitInList<V>(call: Call, leftMs: number, present: Presenter, hasTried: boolean): Promise<V> {
  return new Promise((resolve, reject) => {
    const { signal } = call;
    const abort =
      signal &&
      ((): void => {
        call.fail(signal.reason);
        runDueListsSoon();
      });
    let timeout: Timeout | undefined;
    let hasExpired = false;
    call.onDone = () => {
      timeout?.cancel();
      if (abort) offAbort(signal, abort);
      // It stays pending, like an unreferenced timer. A rejection would fail a worker that is ending well.
      if (isExiting && !call.ok) return;
      let settle: (outcome: never) => void = resolve;
      let outcome: unknown;
      try {
        outcome = present(call);
      } catch (error) {
        settle = reject;
        outcome = error;
      }
      // What has been taken is handed over in this same step. So is a timeout, for a test that fakes the clock.
      if (call.ok ? !call.takes : !hasExpired) return settleFairly(settle, outcome as never);
      settle(outcome as never);
      spend();
    };
    call.enlist();
    try {
      if (abort) onAbort(signal, abort);
      if (leftMs > 0) {
        if (leftMs !== Infinity) {
          timeout = new Timeout(() => {
            hasExpired = true;
            expire(call);
          }, leftMs);
        }
        if (call.mustRotateOffer()) rotateOffer(call, 1);
      } else if (!hasTried) afterTurn(() => expire(call));
      else expire(call);
      if (!hasTried || !call.hasTurn(call.arms[0])) call.advance(true);
      else if (!call.isDone) spinThenPark(call);
    } catch (error) {
      call.fail(error);
    }
    runDueListsSoon();
  });
}
