// The one blocking loop: try, spin, announce, check again, park.

import { realNow } from "../host/clock.js";
import { load, wait } from "../sync/atomics.js";
import { Spinner } from "../sync/spin.js";
import { announce } from "../sync/wake-word.js";
import type { Call } from "./call.js";
import { anyCallPending, Company, pumpChannel, pumpOthers, runDueLists, type WaitList } from "./wait-list.js";

const FIRST_POLL_MS = 0.05;
const MAX_POLL_MS = 16;

const spinner = new Spinner();

/** Returns when the call is done. Makes no garbage while no promise call is pending on this thread. */
export function block(call: Call, expiry: number): void {
  // Promise calls cannot rely on the event loop while the thread is blocked, so this loop acts for them.
  const hasCompany = anyCallPending();
  try {
    if (hasCompany) call.enlist();
    // `unseenMs` is time asleep that the clock has not shown, so a timeout ends even if that stands still.
    for (let polls = 0, now = 0, unseenMs = 0; ; ) {
      if (hasCompany) for (const arm of [...call.arms]) pumpChannel(arm.list.region);
      if (call.isDone || call.poll()) break;
      if (expiry !== Infinity) {
        const before = now;
        now = realNow();
        if (now !== before) unseenMs = 0;
        if (now + unseenMs >= expiry) {
          call.timeOut();
          break;
        }
      }
      if (polls === 0 && spinner.spin(call)) continue;
      const company = hasCompany ? pumpOthers(call) : Company.None;
      if (company === Company.Active) {
        polls = 0;
        continue;
      }
      // Atomics.wait watches one word. The others are polled, less often the longer nothing happens.
      const isPolling = call.arms.length > 1 || company !== Company.None;
      if (!isPolling && expiry === Infinity) {
        // Apart, since arithmetic on Infinity makes garbage.
        park(call, expiry);
        continue;
      }
      const pollMs = isPolling ? Math.min(FIRST_POLL_MS * 1.25 ** polls++, MAX_POLL_MS) : Infinity;
      const sleepMs = Math.min(pollMs, expiry - now - unseenMs);
      if (park(call, sleepMs)) unseenMs += sleepMs;
      if (call.mustRotateOffer() && call.retractOffer()) break;
    }
  } catch (error) {
    call.fail(error);
  } finally {
    // Even if the stack overflowed again. `advance` then takes it out of its lists.
    call.isDone = true;
  }
  if (hasCompany) runDueLists(false);
}

/** True if it slept for all of the time. */
function park(call: Call, timeoutMs: number): boolean {
  const { region, wakeWord } = latestWinner(call);
  const seen = announce(region.words, wakeWord);
  if (!call.mayPark()) return false;
  wait(region.words, wakeWord, seen, timeoutMs);
  return timeoutMs !== Infinity && load(region.words, wakeWord) === seen;
}

function latestWinner({ arms }: Call): WaitList {
  let latest = arms[0].list;
  for (let index = 1; index < arms.length; index++) {
    if (arms[index].list.lastWin > latest.lastWin) latest = arms[index].list;
  }
  return latest;
}
