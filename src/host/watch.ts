import { load, waitAsync } from "../sync/atomics.js";
import { backgroundTimer } from "./loop.js";
import { whenWoken } from "./webkit.js";

const enum Poll {
  MaxMs = 8,
}

/**
 * Calls `wakeUp` once, later, when the word may have moved on from `seen`. Never keeps a process alive.
 * It cannot be cancelled, so callers keep at most one per word. A host without `waitAsync` polls, and
 * gives up early (still calling `wakeUp`) once `isWanted` says no.
 */
export function watchWord(
  words: Int32Array,
  at: number,
  seen: number,
  wakeUp: () => void,
  isWanted?: () => boolean,
): void {
  const poll = (delayMs: number): void =>
    backgroundTimer(() => {
      if (load(words, at) !== seen || isWanted?.() === false) wakeUp();
      else poll(Math.min(delayMs + 1, Poll.MaxMs));
    }, delayMs);
  const waiting = waitAsync(words, at, seen);
  if (waiting) whenWoken(waiting, wakeUp);
  else poll(0);
}
