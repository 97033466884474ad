// An asker or a server, as its thread's event loop drives it. It is either awake, taking turns on microtasks for as
// long as there is work, or parked on its bell.

import { realNow } from "../../host/clock.js";
import { afterTurn, isOverdue, spend } from "../../host/fairness.js";
import { holdEventLoop, releaseEventLoop } from "../../host/loop.js";
import { watchWord } from "../../host/watch.js";
import { load } from "../../sync/atomics.js";
import { Spinner } from "../../sync/spin.js";
import { Bell, park, ringLoudly } from "../protocol/bell.js";
import { Alarm } from "./alarm.js";

const enum Pace {
  /** A call made this soon after parking follows from the last reply, by way of a few more microtasks. */
  ChainedMs = 0.006,
  PatrolMs = 50,
}

const resolved = Promise.resolve();

/** All on this thread. While it is blocked, its loop works for each. */
export const parties = new Set<Party>();

export abstract class Party {
  /** Calls of its own whose callers are waiting. They keep the process alive. */
  open = 0;
  /** The bell, as it was before the last look for work. */
  seen = 0;
  /** The other side has said that another call will follow at once. */
  isAskedEagerly = false;
  readonly spinner = new Spinner();
  /** Replies that are worth a spin: one for each call that was made on hearing of another. */
  private chained = 0;
  private isAwake = false;
  private isScheduled = false;
  private isWatching = false;
  private isHolding = false;
  private parkedAt = -1.5;
  /** Turns with work since it woke. */
  private streak = 0;
  private patrolAlarm: Alarm | undefined = undefined;
  private hasWorked = false;

  constructor(
    readonly words: Int32Array,
    readonly bellAt: number,
  ) {
    parties.add(this);
  }

  /** Does some of what there is to do. False if there was nothing. It may be re-entered from a task. */
  abstract work(): boolean;

  /** Whether it waits for another thread, which may have died without a word. */
  protected abstract isExpecting(): boolean;

  /** Looks into that, now and then. `isStuck` says that nothing has come since the last time. */
  protected abstract patrol(now: number, isStuck: boolean): void;

  /** Brackets each use of the hub. False if this party may no longer use it. */
  enter(): boolean {
    return true;
  }

  leave(): void {}

  /** For the spinner. */
  isReady(): boolean {
    return (load(this.words, this.bellAt) | Bell.Parked) !== (this.seen | Bell.Parked);
  }

  /** Reads the bell, and then works. */
  look(): boolean {
    this.seen = load(this.words, this.bellAt);
    if (!this.work()) return false;
    this.hasWorked = true;
    return true;
  }

  /** Counts a call as open. True if it follows from the last reply. */
  expect(): boolean {
    this.open++;
    if (this.isAwake || realNow() - this.parkedAt < Pace.ChainedMs) {
      this.chained++;
      if (!this.isScheduled) this.schedule();
      return true;
    }
    this.keepWatch();
    return false;
  }

  /** A caller has heard. */
  stopExpecting(): void {
    this.open--;
    if (this.chained > 0) this.chained--;
  }

  /** Gives it a turn, after the microtasks that are queued. */
  schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = this.isAwake = true;
    resolved.then(this.turn);
  }

  /** Takes it off this thread, once it has no open call. */
  protected withdrawFromThread(): void {
    parties.delete(this);
    this.patrolAlarm?.cancel();
    // A watch cannot be cancelled, and would keep the hub for ever.
    ringLoudly(this.words, this.bellAt);
    this.schedule();
  }

  private readonly turn = (): void => {
    if (isOverdue && this.streak > 0) {
      // A call made meanwhile comes from I/O, and follows from no reply.
      this.isAwake = false;
      afterTurn(this.turn);
      return;
    }
    const isEager = this.isAskedEagerly || this.chained > 0;
    if (this.look() || (isEager && this.spinner.spin(this)) || !park(this.words, this.bellAt, this.seen)) {
      if (++this.streak > 2) spend();
      this.isAwake = true;
      resolved.then(this.turn);
      return;
    }
    this.isScheduled = this.isAwake = this.isAskedEagerly = false;
    this.streak = this.chained = 0;
    this.keepWatch();
    if (!this.isWatching && parties.has(this)) {
      this.isWatching = true;
      watchWord(this.words, this.bellAt, this.seen | Bell.Parked, this.wake);
    }
    this.parkedAt = realNow();
  };

  private readonly wake = (): void => {
    this.isWatching = false;
    if (this.isScheduled) return;
    this.isScheduled = this.isAwake = true;
    this.turn();
  };

  /** Before the thread sleeps. */
  keepWatch(): void {
    if (this.isHolding !== this.open > 0) {
      this.isHolding = !this.isHolding;
      if (this.isHolding) holdEventLoop();
      else releaseEventLoop();
    }
    if (this.patrolAlarm === undefined && (this.open > 0 || this.isExpecting()))
      this.patrolAlarm = new Alarm(this.goOnPatrol, Pace.PatrolMs);
  }

  private readonly goOnPatrol = (): void => {
    const isStuck = !this.hasWorked;
    this.patrolAlarm = undefined;
    this.hasWorked = false;
    this.patrol(realNow(), isStuck);
    this.schedule();
  };
}
