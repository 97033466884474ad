// How a party sleeps and is woken. It reads its bell, looks for work, and parks only if the bell has not moved.
// Whoever gives it work rings afterwards, so one of the two sees the other.

import { add, cas, clearBits, notifyAll } from "../../sync/atomics.js";

export const enum Bell {
  Parked = 1,
  Ring = 2,
}

/** Only a ringer clears Parked, and it notifies afterwards. So a server that was given up cannot spoil a bell. */
export const ring = (words: Int32Array, at: number): void => {
  if (add(words, at, Bell.Ring) & Bell.Parked) {
    clearBits(words, at, Bell.Parked);
    notifyAll(words, at);
  }
};

/** Also makes up for a ringer that was killed before it could notify. */
export function ringLoudly(words: Int32Array, at: number): void {
  add(words, at, Bell.Ring);
  notifyAll(words, at);
}

/** False if the bell has moved since it was `seen`. Otherwise the party may wait on `seen | Bell.Parked`. */
export const park = (words: Int32Array, at: number, seen: number): boolean =>
  cas(words, at, seen, seen | Bell.Parked);
