// A shape is an object's list of keys. In a message it is a key block, a whole number of words:
//
//   | bucket: u8 | key count: u8 | each key as a string | zero padding |
//
// Each thread remembers recent blocks, to copy or compare them by words. A miss gives the same bytes as a hit.

export const enum ShapeLimit {
  Buckets = 256,
  PerBucket = 4,
  Keys = 255,
  KeyUnits = 2048,
  /** No block within the limits above is longer. */
  BlockBytes = 2 * KeyUnits + 6 * Keys + 8,
}

export interface Shape<Self> {
  readonly keys: readonly string[];
  readonly block: readonly number[];
  /** The next most recently used shape in its bucket. */
  next: Self | undefined;
}

/** A hash table that drops the least recently used shape of a full bucket. */
export class ShapeCache<S extends Shape<S>> {
  readonly buckets: (S | undefined)[] = new Array(ShapeLimit.Buckets).fill(undefined);

  /** Puts `shape`, new or not, at the front of its bucket. Returns the shape that this drops, if any. */
  promote(bucket: number, shape: S): S | undefined {
    let other = this.buckets[bucket];
    if (other === shape) return undefined;
    this.buckets[bucket] = shape;
    let last = shape;
    const afterShape = shape.next;
    for (let kept = 1; other && kept < ShapeLimit.PerBucket; kept++) {
      last.next = other;
      last = other;
      other = other.next === shape ? afterShape : other.next;
    }
    last.next = undefined;
    return other;
  }
}

/** The bucket for these keys, or -1 if they are not worth remembering. */
export function bucketOf(keys: readonly string[]): number {
  if (keys.length === 0 || keys.length > ShapeLimit.Keys) return -1;
  let hash = 0;
  let units = 0;
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    const length = key.length;
    units += length;
    hash = Math.imul(hash + (length && key.charCodeAt(length - 1)) + (length << 8), 0x9e3779b1);
  }
  return units > ShapeLimit.KeyUnits ? -1 : hash >>> 24;
}

/** The words between two byte offsets. A plain array is far cheaper to allocate than a typed one. */
export function copyBlock(words: Int32Array, start: number, end: number): number[] {
  const block = [];
  for (let word = start >> 2; word < end >> 2; word++) block.push(words[word]);
  return block;
}
