// Keys and short values such as "buy" or "resize" recur from message to message. Finding the string that was made
// last time is quicker than making it again. Ids do not recur, so a thread that keeps missing stops looking for a while.

import type { Views } from "../../views.js";
import { readLatin1 } from "../text.js";

export const enum Recent {
  /** Three words cover this many bytes. */
  MaxLength = 12,
  Bits = 11,
}

/** In units of what a hit saves. */
const enum Debt {
  Miss = 4,
  Max = 256,
  /** How many texts are then read without looking. */
  Rest = 4096,
}

const texts = new Array<string>(1 << Recent.Bits).fill("");
/** For each of `texts`: its first, middle and last word, which may overlap, and its length. */
const spellings = new Int32Array(4 << Recent.Bits);
let debt = 0;

export function readRecentText({ u8, data }: Views, at: number, length: number): string {
  if (debt > Debt.Max || length < 2) {
    if (debt > Debt.Max && ++debt > Debt.Max + Debt.Rest) debt = 0;
    return readLatin1(u8, at, length);
  }
  const first = length < 4 ? data.getUint16(at, true) : data.getInt32(at, true);
  const middle = length > 8 ? data.getInt32(at + 4, true) : 0;
  const last = length < 4 ? data.getUint8(at + length - 1) : data.getInt32(at + length - 4, true);
  const mixed = Math.imul(first, 0x85ebca6b) ^ Math.imul(middle, 0xc2b2ae35) ^ last;
  const index = Math.imul(mixed ^ (mixed >>> 15), 0x9e3779b1) >>> (32 - Recent.Bits);
  const i = index * 4;
  if (
    spellings[i] !== first ||
    spellings[i + 1] !== middle ||
    spellings[i + 2] !== last ||
    spellings[i + 3] !== length
  ) {
    texts[index] = readLatin1(u8, at, length);
    spellings[i] = first;
    spellings[i + 1] = middle;
    spellings[i + 2] = last;
    spellings[i + 3] = length;
    debt += Debt.Miss;
  } else if (debt > 0) debt--;
  return texts[index];
}
