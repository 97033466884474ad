// States are told apart by two independent 32-bit hashes.

export function mixLow(one, other) {
  let hash = Math.imul(one + 1, 0x9e3779b1) ^ other;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

export function mixHigh(one, other) {
  let hash = (Math.imul(one ^ (one >>> 15), 0x2c1b3c6d) + Math.imul(other, 0x297a2d39) + 0x632be5ab) | 0;
  hash = Math.imul(hash ^ (hash >>> 16), 0x7feb352d);
  hash = Math.imul(hash ^ (hash >>> 15), 0x846ca68b);
  return hash ^ (hash >>> 16);
}

/** Of a value that JSON can hold. */
export function hashOf(value) {
  return Buffer.from(JSON.stringify(value)).reduce(mixLow, 0);
}

/** 53 bits of the two, as one number. */
export function joinHashes(low, high) {
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

/** Maps a pair of hashes to a count. A `Map` holds too few entries, and boxes such keys. */
export class StateTable {
  size = 0;
  #keys = new Int32Array(2 << 10);
  /** Each count plus one, so that 0 marks a free place. */
  #values = new Float64Array(1 << 10);

  get(low, high) {
    const stored = this.#values[this.#find(low, high)];
    return stored === 0 ? undefined : stored - 1;
  }

  add(low, high, value) {
    if (++this.size * 2 > this.#values.length) this.#grow();
    this.#put(low, high, value + 1);
  }

  #find(low, high) {
    const keys = this.#keys;
    const mask = this.#values.length - 1;
    let at = low & mask;
    while (this.#values[at] !== 0 && (keys[2 * at] !== low || keys[2 * at + 1] !== high))
      at = (at + 1) & mask;
    return at;
  }

  #put(low, high, value) {
    const at = this.#find(low, high);
    this.#keys[2 * at] = low;
    this.#keys[2 * at + 1] = high;
    this.#values[at] = value;
  }

  #grow() {
    const keys = this.#keys;
    const values = this.#values;
    this.#keys = new Int32Array(keys.length * 4);
    this.#values = new Float64Array(values.length * 4);
    for (let at = 0; at < values.length; at++) {
      if (values[at] !== 0) this.#put(keys[2 * at], keys[2 * at + 1], values[at]);
    }
  }
}
