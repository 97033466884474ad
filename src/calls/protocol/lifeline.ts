// Tells that a thread has stopped, with no event loop on either side. The thread holds tickets: pending
// `Atomics.waitAsync` calls, which the engine drops when it stops. A prober pulls one, and finds none if it has.
// The language does not promise the dropping. An engine that kept them would only leave a death unseen.
// A browser that lacks `waitAsync` has tickets that are only a count, and its thread's Web Lock tells of a stop.

import { holdThreadLock, whenStopped } from "../../host/locks.js";
import { Token, threadToken } from "../../host/thread.js";
import { watchWord } from "../../host/watch.js";
import { add, cas, load, notifyAll, store, waitAsync } from "../../sync/atomics.js";

export const enum Lifeline {
  /** Tickets that have not been claimed. Each is counted after it is made, and claimed before it is pulled. */
  Count,
  Tickets,
  /** 0 where tickets are real. Otherwise the holder's token, and `STOPPED` once its lock has been found free. */
  Token,
  Words,
}

const STOPPED = -1;

const enum Tickets {
  Counted = 64,
  /** For a prober that claimed a ticket of an earlier holder of these words. */
  Spare = 4,
}

const enum Probe {
  FirstMs = 50,
  /** A busy thread cannot replace its tickets, so each that is missing makes the next probe this much later. */
  Backoff = 1.17,
}

/** Makes this thread the lifeline's holder. */
export class LifelineHolder {
  private isHeld = true;

  constructor(
    private readonly words: Int32Array,
    private readonly at: number,
  ) {
    if (typeof Atomics.waitAsync === "function") {
      for (let left = Tickets.Spare; left > 0; left--) this.makeTicket();
      this.renew();
    } else {
      this.showToken();
      holdThreadLock().then(this.showToken);
      this.poll();
    }
  }

  /** Replaces the tickets that were pulled. The event loop does this too. */
  readonly renew = (): void => {
    while (this.isHeld && load(this.words, this.at + Lifeline.Count) < Tickets.Counted) {
      this.makeTicket();
      add(this.words, this.at + Lifeline.Count, 1);
    }
  };

  release(): void {
    this.isHeld = false;
    clearLifeline(this.words, this.at);
  }

  private readonly showToken = (): void => {
    if (this.isHeld) store(this.words, this.at + Lifeline.Token, threadToken());
  };

  private readonly poll = (): void => {
    this.renew();
    if (this.isHeld) watchWord(this.words, this.at + Lifeline.Count, Tickets.Counted, this.poll);
  };

  private makeTicket(): void {
    waitAsync(this.words, this.at + Lifeline.Tickets, 0)?.then(this.renew);
  }
}

/** Leaves the words as if they had never had a holder. */
export function clearLifeline(words: Int32Array, at: number): void {
  while (claimTicket(words, at));
  store(words, at + Lifeline.Token, 0);
  notifyAll(words, at + Lifeline.Tickets);
}

function claimTicket(words: Int32Array, at: number): boolean {
  for (let count = load(words, at + Lifeline.Count); count > 0; count = load(words, at + Lifeline.Count))
    if (cas(words, at + Lifeline.Count, count, count - 1)) return true;
  return false;
}

export class LifelineProber {
  private probedAt = -Infinity;
  private answeredAt: number | undefined = undefined;
  private hasSeenStop = false;

  constructor(
    private readonly words: Int32Array,
    private readonly at: number,
  ) {}

  /** False may only mean that it is too soon to look again. */
  hasStopped(now: number): boolean {
    const { words, at } = this;
    const count = load(words, at + Lifeline.Count);
    if (count === Tickets.Counted || count === 0) this.answeredAt = now;
    if (count === 0 || now - this.probedAt < Probe.FirstMs * Probe.Backoff ** (Tickets.Counted - count))
      return this.hasSeenStop;
    this.probedAt = now;
    this.answeredAt ??= now;
    if (!claimTicket(words, at) || this.pullTicket()) return false;
    // Put back, so that other probers learn of it too.
    add(words, at + Lifeline.Count, 1);
    this.hasSeenStop = true;
    return true;
  }

  /** For how long the holder has left a pulled ticket unreplaced. */
  silence(now: number): number {
    return now - (this.answeredAt ?? now);
  }

  /** False if the holder has stopped. */
  private pullTicket(): boolean {
    const token = load(this.words, this.at + Lifeline.Token);
    if (token === 0) return Atomics.notify(this.words, this.at + Lifeline.Tickets, 1) > 0;
    if (token >= Token.Locked) whenStopped(token, this.noteStop);
    return token !== STOPPED;
  }

  private readonly noteStop = (token: number): void => {
    cas(this.words, this.at + Lifeline.Token, token, STOPPED);
  };
}
