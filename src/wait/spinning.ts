// How a promise call spins. What it waits for is often the work of another microtask: the one that sends the
// next request, say. So it spins at once only briefly, and only where that has been paying. Otherwise it spins
// between microtasks, a little longer each time.

import { isOverdue, spend } from "../host/fairness.js";
import { pause, Spin, Spinner } from "../sync/spin.js";
import type { Call } from "./call.js";
import { runDueLists } from "./wait-list.js";

const enum Eager {
  Rounds = 64,
  MaxSkips = 256,
}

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

/** False if a call that has to wait now should park at once. */
export function isWorthSpinning(): boolean {
  return spinner.budget() > 0;
}

/** For a call that has just tried. True if it should try again. `hangBack` is in units of pause. */
export function spinEagerly(call: Call, hangBack: number): boolean {
  const { list } = call.arms[0];
  if (isOverdue || !spinner.isPaying() || list.eagerSkips-- > 0) return false;
  pause(hangBack);
  for (let round = 0; round < Eager.Rounds; round++) {
    if (call.isReady()) {
      list.eagerSkips = list.nextEagerSkips = 0;
      return true;
    }
    pause(Spin.PausePerRound);
  }
  list.eagerSkips = list.nextEagerSkips;
  list.nextEagerSkips = Math.min(2 * list.nextEagerSkips + 1, Eager.MaxSkips);
  return false;
}

/** For an enlisted call that has just tried. */
export function spinThenPark(call: Call): void {
  call.spinRounds = calls.length < Hop.MaxCalls && !isOverdue ? spinner.budget() : 0;
  if (call.spinRounds === 0) {
    call.advance(true);
    return;
  }
  hops = 0;
  calls.push(call);
  scheduleHop();
}
