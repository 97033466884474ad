// The loop of a thread that is blocked in `callSync` or a callback's `sync`. It stands in for the event loop: it works
// for every party on the thread, and fires their alarms.

import { ChannelError } from "../../errors.js";
import { realNow } from "../../host/clock.js";
import { wait } from "../../sync/atomics.js";
import { Bell, park } from "../protocol/bell.js";
import { fireDueAlarms } from "./alarm.js";
import { type Party, parties } from "./party.js";

const enum Delay {
  /** A thread can sleep on one bell only, and looks at the others this often. */
  FirstPollMs = 0.1,
  MaxPollMs = 4,
  MaxSleepMs = 50,
  /** A run that awaits is then taken to be part of what the thread is blocked for. */
  PatienceMs = 1000,
}

/** While the call's own party is never idle, the others and the alarms get their turn this often. */
const ROUNDS_PER_TENDING = 16;

/** The call that a thread is blocked for. */
export interface Blocker {
  readonly isOpen: boolean;
  /** Whether the call may be waiting for that thread. */
  dependsOn(thread: number): boolean;
  /** Ends the call if it cannot go on without this thread's event loop. */
  checkStuck(blockedMs: number): void;
}

/** A callback's or a service's run that has returned a promise. */
export interface Awaiting {
  askerThread(): number;
  refuse(error: Error): void;
}

/** The innermost. */
export let blocker: Blocker | undefined;

/** Each with what the thread was blocked for when the run began. */
export const awaiting = new Map<Awaiting, Blocker | undefined>();

export const cannotAwait = (): ChannelError =>
  new ChannelError(
    "UNSUPPORTED",
    "the function returned a promise, which cannot settle while its thread is blocked in callSync or sync; " +
      "make the function synchronous, or await the call that blocks",
  );

export function block(party: Party, call: Blocker): void {
  const outer = blocker;
  let since = 0;
  let pollMs: number = Delay.FirstPollMs;
  blocker = call;
  try {
    for (let rounds = 1, maySpin = true; call.isOpen; rounds++) {
      const hasSpun: boolean = maySpin && party.spinner.spin(party);
      maySpin = party.look();
      if (!call.isOpen || ((hasSpun || maySpin) && rounds % ROUNDS_PER_TENDING !== 0)) continue;
      const { seen } = party;
      const now = realNow();
      since ||= now;
      const hasWorked = workForOthers(party) || maySpin;
      call.checkStuck(now - since);
      if (now - since > Delay.PatienceMs) refuseAwaiting(call);
      pollMs = hasWorked ? Delay.FirstPollMs : Math.min(2 * pollMs, Delay.MaxPollMs);
      const sleepMs = Math.min(fireDueAlarms(now), parties.size > 1 ? pollMs : Delay.MaxSleepMs);
      if (!hasWorked && call.isOpen && park(party.words, party.bellAt, seen))
        wait(party.words, party.bellAt, seen | Bell.Parked, sleepMs);
    }
  } finally {
    blocker = outer;
    party.schedule();
  }
}

function workForOthers(own: Party): boolean {
  let hasWorked = false;
  for (const party of parties) {
    if (party !== own && party.look()) hasWorked = true;
    party.keepWatch();
    // What it has declined to do on a blocked thread is due once the thread is free.
    party.schedule();
  }
  return hasWorked;
}

function refuseAwaiting(call: Blocker): void {
  for (const [run, begunIn] of awaiting)
    if (begunIn === call || call.dependsOn(run.askerThread())) run.refuse(cannotAwait());
}
