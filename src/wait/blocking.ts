// Blocking: try, spin, announce, check again, park.

import { realNow } from "../host/clock.js";
import { load, wait } from "../sync/atomics.js";
import { type Condition, pause, Spinner } from "../sync/spin.js";
import { announce } from "../sync/wake-word.js";
import type { Call } from "./call.js";
import { anyCallPending, Company, pumpChannel, pumpOthers, runDueLists, type WaitList } from "./wait-list.js";

const FIRST_POLL_MS = 0.05;
const MAX_POLL_MS = 16;

const spinner = new Spinner();

/** An endpoint that is the only one on its thread to wait, and so needs no call. */
export interface Waiter extends Condition {
  readonly list: WaitList;
  /** After announcing: true if nothing can be done until its wake word is woken. */
  mayPark(): boolean;
}

/** A thread that is about to park hangs back anyway. */
export function hangBack(units: number): void {
  if (spinner.isPaying()) pause(units);
}

/** The short way to block: one spin or one sleep. True if the waiter was seen to be ready. */
export function blockAlone(waiter: Waiter): boolean {
  if (spinner.spin(waiter)) return true;
  const { region, wakeWord } = waiter.list;
  const seen = announce(region.words, wakeWord);
  if (waiter.mayPark()) wait(region.words, wakeWord, seen, Infinity);
  return false;
}

/** Returns when the call is done. */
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
