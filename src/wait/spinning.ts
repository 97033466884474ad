// Promise calls spin between microtasks, a little longer each time, because what a call waits for is often
// the work of another microtask: the one that sends the next request, say.

import { isOverdue, spend } from "../host/fairness.js";
import { pause, Spin, Spinner } from "../sync/spin.js";
import type { Call } from "./call.js";
import { runDueLists } from "./wait-list.js";

const enum Hop {
  MaxCalls = 8,
  /** One more round for every four microtasks that have passed. */
  GrowthShift = 2,
  MaxRounds = 32,
}

const spinner = new Spinner();
const calls: Call[] = [];
let hops = 0;
let resolved: Promise<void> | undefined;
let isHopDue = false;

function scheduleHop(): void {
  if (isHopDue) return;
  isHopDue = true;
  // Not queueMicrotask, which fake timers replace.
  resolved ??= Promise.resolve();
  resolved.then(hop);
}

/** One look. True if the call is to go on spinning. */
function spinOnce(call: Call): boolean {
  if (call.isDone) return false;
  if (call.blindRounds-- > 0) return true;
  try {
    if (call.isReady()) {
      spinner.succeeded();
      hops = 0;
      if (!isOverdue && !call.signal?.aborted) {
        call.mayYield = true;
        if (call.poll()) return false;
        spend();
        call.spinRounds = Spin.MaxRounds;
        return true;
      }
    } else if (--call.spinRounds > 0) return true;
    else spinner.failed();
  } catch {
    // `advance` meets the same failure, and reports it.
  }
  call.advance(true);
  return false;
}

function hop(): void {
  isHopDue = false;
  let hasEnded = false;
  for (let rounds = Math.min(hops++ >> Hop.GrowthShift, Hop.MaxRounds); !hasEnded && rounds >= 0; rounds--) {
    if (hops > 1) pause(Spin.PausePerRound);
    for (let index = 0; index < calls.length; index++) {
      if (spinOnce(calls[index])) continue;
      calls[index--] = calls[calls.length - 1];
      calls.pop();
      hasEnded = true;
    }
  }
  if (hasEnded) runDueLists(true);
  if (calls.length > 0) scheduleHop();
}

/** For an enlisted call that has just tried. It does not look again for the first `hangBack` units of pause. */
export function spinThenPark(call: Call, hangBack: number): void {
  call.spinRounds = calls.length < Hop.MaxCalls && !isOverdue ? spinner.budget() : 0;
  if (call.spinRounds === 0) {
    pause(hangBack);
    call.advance(true);
    return;
  }
  call.blindRounds = (hangBack / Spin.PausePerRound) | 0;
  hops = 0;
  calls.push(call);
  scheduleHop();
}
