// Keys and short values such as "buy" or "resize" recur from message to message. Finding the string that was made
// last time is quicker than making it again, leaves no garbage, and gives a key that the engine already knows.

import type { Views } from "../../views.js";
import { readLatin1 } from "../text.js";

export const enum Recent {
  /** Three words cover this many bytes. */
  MaxLength = 12,
  Bits = 11,
}

const texts: string[] = new Array(1 << Recent.Bits).fill("");
/** For each of `texts`: its first, middle and last word, which may overlap, and its length. */
const spellings = new Int32Array(4 << Recent.Bits);

export function readRecentText(from: Views, at: number, length: number): string {
  const { data } = from;
  if (length < 2) return length === 0 ? "" : String.fromCharCode(data.getUint8(at));
  const isTiny = length < 4;
  const first = isTiny ? data.getUint16(at, true) : data.getInt32(at, true);
  const middle = length > 8 ? data.getInt32(at + 4, true) : 0;
  const last = isTiny ? data.getUint8(at + length - 1) : data.getInt32(at + length - 4, true);
  const mixed = Math.imul(first, 0x85ebca6b) ^ Math.imul(middle, 0xc2b2ae35) ^ last;
  const index = Math.imul(mixed ^ (mixed >>> 15), 0x9e3779b1) >>> (32 - Recent.Bits);
  const i = index * 4;
  if (
    spellings[i] !== first ||
    spellings[i + 1] !== middle ||
    spellings[i + 2] !== last ||
    spellings[i + 3] !== length
  ) {
    texts[index] = readLatin1(from.u8, at, length);
    spellings[i] = first;
    spellings[i + 1] = middle;
    spellings[i + 2] = last;
    spellings[i + 3] = length;
  }
  return texts[index];
}
