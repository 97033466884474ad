// Tells that a thread has stopped, with no event loop on either side. The thread holds tickets: pending
// `Atomics.waitAsync` calls, which the engine drops when it stops. A prober pulls one, and finds none if it has.
// The language does not promise the dropping. An engine that kept them would only leave a death unseen.

import { add, cas, load, notifyAll, waitAsync } from "../../sync/atomics.js";

export const enum Lifeline {
  /** Tickets that have not been claimed. Each is counted after it is made, and claimed before it is pulled. */
  Count,
  Tickets,
  Words,
}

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
  private isHeld = typeof Atomics.waitAsync === "function";

  constructor(
    private readonly words: Int32Array,
    private readonly at: number,
  ) {
    for (let left = this.isHeld ? Tickets.Spare : 0; left > 0; left--) this.makeTicket();
    this.renew();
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

  private makeTicket(): void {
    waitAsync(this.words, this.at + Lifeline.Tickets, 0)?.then(this.renew);
  }
}

/** Leaves the words as if they had never had a holder. */
export function clearLifeline(words: Int32Array, at: number): void {
  while (claimTicket(words, at));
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
    if (!claimTicket(words, at) || Atomics.notify(words, at + Lifeline.Tickets, 1) > 0) return false;
    // Put back, so that other probers learn of it too.
    add(words, at + Lifeline.Count, 1);
    this.hasSeenStop = true;
    return true;
  }

  /** For how long the holder has left a pulled ticket unreplaced. */
  silence(now: number): number {
    return now - (this.answeredAt ?? now);
  }
}
