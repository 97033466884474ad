// Random numbers of the library's own, since a program may have stubbed or seeded any one source.

import { realNow } from "./clock.js";

let low = 0;
let high = 0;
let isSeeded = false;

/** MurmurHash3's finalizer. */
function scramble(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/** Mixes in something that may tell this thread from the others. */
export function stir(number: number): void {
  low = scramble(low ^ number) ^ high;
  high = scramble(high + low + number / 2 ** 32);
}

/** An integer from 0 up to `bound`, which is at most 2 ** 26. */
export function randomBelow(bound: number): number {
  if (!isSeeded) {
    isSeeded = true;
    stir(Math.random() * 2 ** 52);
    stir(realNow() * 1e6);
  }
  low = (low + 0x9e3779b9) | 0;
  return ((scramble(scramble(low) ^ high) >>> 2) * bound * 2 ** -30) | 0;
}
