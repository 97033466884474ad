// A wake word is a word that threads park on: an event count (Reed and Kanodia, 1979) with two flags.
//
//   waiter: announce, check the condition again, park unless the word has changed
//   waker:  make the condition true, then wake
//
// Both orders are sequentially consistent, so the waiter sees the condition or the waker sees the flag.
// Waking stays set until the notify is done, so if a waker dies or stalls before it, the next one notifies.

import { cas, load, notifyAll, peek, setBits } from "./atomics.js";

const enum Bits {
  Waiting = 1,
  Waking = 2,
  Flags = Waiting | Waking,
  EpochStep = 4,
  EpochMask = 0x3ffffffc,
}

/** Like every counter in a region it starts just below its wrap, so the wrap is an everyday path. */
export const FIRST_WAKE_WORD: number = Bits.EpochMask - 2 * Bits.EpochStep;

/** Returns the value to park on. */
export function announce(words: Int32Array, at: number): number {
  return setBits(words, at, Bits.Waiting);
}

/** Is a thread waiting? It may be until the notify is done, and its waker may stall before that. */
export function isAnnounced(words: Int32Array, at: number): boolean {
  return (load(words, at) & Bits.Flags) !== 0;
}

/** How many wake-ups lie between two readings of a wake word. */
export function wakesBetween(earlier: number, later: number): number {
  return (((later | Bits.Flags) - earlier) & Bits.EpochMask) / Bits.EpochStep;
}

export const wake = (words: Int32Array, at: number): void => {
  if ((load(words, at) & Bits.Flags) !== 0) wakeAnnounced(words, at);
};

/**
 * As `wake`, with a plain read, for a waker that made the condition true by a read-modify-write. Its waiters
 * must, after announcing, check that same word with a read-modify-write of their own. Whichever comes second
 * reads from the first: either the waiter sees the change, or its announcement happens before this read.
 */
export const wakeAfterSwap = (words: Int32Array, at: number): void => {
  if ((peek(words, at) & Bits.Flags) !== 0) wakeAnnounced(words, at);
};

/** A caller that may not hold the memory passes its `owner`, so that what it read is known to be a wake word. */
export function wakeAnnounced(words: Int32Array, at: number, owner?: { isLive(): boolean }): void {
  for (let seen = load(words, at); (seen & Bits.Flags) !== 0; seen = load(words, at)) {
    if (owner?.isLive() === false) return;
    const quiet = (seen + Bits.EpochStep) & Bits.EpochMask;
    if (cas(words, at, seen, quiet | Bits.Waking)) {
      notifyAll(words, at);
      // Fails, rightly, if someone has announced since.
      cas(words, at, quiet | Bits.Waking, quiet);
      return;
    }
  }
}
