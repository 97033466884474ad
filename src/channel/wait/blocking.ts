// The one blocking loop: try, spin, announce, check again, park.

import { now } from "../../host/timers.js";
import { wait } from "../../sync/atomics.js";
import { announce } from "../../sync/signal.js";
import { Spinner } from "../../sync/spin.js";
import type { Call } from "./call.js";
import { anyCallPending, busyLinesOf, type Line, pumpChannel, runDueLines } from "./line.js";
import { hasExpired, timedOut } from "./options.js";

const FIRST_POLL_MS = 0.05;
const MAX_POLL_MS = 16;

const spinner = new Spinner(true);

/** Returns when the call is done. Makes no garbage while no promise call is pending on this thread. */
export function block(call: Call, expiry: number): void {
  // Promise calls cannot rely on the event loop while the thread is blocked, so this loop acts for them.
  const hasCompany = anyCallPending();
  if (hasCompany) call.getInLine();
  try {
    for (let polls = 0; ; ) {
      if (hasCompany) for (const arm of [...call.arms]) pumpChannel(arm.line.region);
      if (call.isDone || call.poll()) break;
      if (hasExpired(expiry)) {
        call.cancel(explainedTimeout(call));
        break;
      }
      if (polls === 0 && spinner.spin(call)) continue;
      if (call.arms.length === 1 && !(hasCompany && sharesChannel(call))) {
        park(call, call.arms[0].line, expiry === Infinity ? expiry : expiry - now());
      } else {
        // Atomics.wait watches one word. The other lines are polled, less often the longer nothing happens.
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
  if (hasCompany) runDueLines();
}

function park(call: Call, { region, signal }: Line, timeoutMs: number): void {
  const seen = announce(region.words, signal);
  if (call.mayPark()) wait(region.words, signal, seen, timeoutMs);
}

function sharesChannel(call: Call): boolean {
  return [...busyLinesOf(call.arms[0].line.region)].some((line) => line.head?.call !== call);
}

function latestWinner({ arms }: Call): Line {
  return arms.reduce((latest, { line }) => (line.lastWin > latest.lastWin ? line : latest), arms[0].line);
}

export function explainedTimeout({ arms }: Call): () => unknown {
  return () => (arms.length === 1 ? arms[0].explain(timedOut()) : timedOut());
}

function constant(value: unknown): () => unknown {
  return () => value;
}
