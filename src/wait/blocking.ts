// The one blocking loop: try, spin, announce, check again, park.

import { now } from "../host/timers.js";
import { wait } from "../sync/atomics.js";
import { Spinner } from "../sync/spin.js";
import { announce } from "../sync/wake-word.js";
import type { Call } from "./call.js";
import { hasExpired, timedOut } from "./options.js";
import { anyCallPending, busyListsOf, pumpChannel, runDueLists, type WaitList } from "./wait-list.js";

const FIRST_POLL_MS = 0.05;
const MAX_POLL_MS = 16;

const spinner = new Spinner(true);

/** Returns when the call is done. Makes no garbage while no promise call is pending on this thread. */
export function block(call: Call, expiry: number): void {
  // Promise calls cannot rely on the event loop while the thread is blocked, so this loop acts for them.
  const hasCompany = anyCallPending();
  if (hasCompany) call.enlist();
  try {
    for (let polls = 0; ; ) {
      if (hasCompany) for (const arm of [...call.arms]) pumpChannel(arm.list.region);
      if (call.isDone || call.poll()) break;
      if (hasExpired(expiry)) {
        call.cancel(explainedTimeout(call));
        break;
      }
      if (polls === 0 && spinner.spin(call)) continue;
      if (call.arms.length === 1 && !(hasCompany && sharesChannel(call))) {
        park(call, call.arms[0].list, expiry === Infinity ? expiry : expiry - now());
      } else {
        // Atomics.wait watches one word. The other lists are polled, less often the longer nothing happens.
        park(
          call,
          latestWinner(call),
          Math.min(FIRST_POLL_MS * 1.25 ** polls++, MAX_POLL_MS, expiry - now()),
        );
        if (call.mustRotateOffer() && call.retractOffer()) break;
      }
    }
  } catch (error) {
    call.cancel(constant(error));
  }
  if (hasCompany) runDueLists();
}

function park(call: Call, { region, wakeWord }: WaitList, timeoutMs: number): void {
  const seen = announce(region.words, wakeWord);
  if (call.mayPark()) wait(region.words, wakeWord, seen, timeoutMs);
}

function sharesChannel(call: Call): boolean {
  return [...busyListsOf(call.arms[0].list.region)].some((list) => list.head?.call !== call);
}

function latestWinner({ arms }: Call): WaitList {
  return arms.reduce((latest, { list }) => (list.lastWin > latest.lastWin ? list : latest), arms[0].list);
}

export function explainedTimeout({ arms }: Call): () => unknown {
  return () => (arms.length === 1 ? arms[0].explain(timedOut()) : timedOut());
}

function constant(value: unknown): () => unknown {
  return () => value;
}
