// The one door to Atomics. `peek` and `poke` mark the plain accesses that race by design.
// Helpers on the hottest paths, here and elsewhere, are `const`: V8 rechecks a module's `function` at each call.

export const load = (words: Int32Array, at: number): number => {
  return Atomics.load(words, at);
};

export const store = (words: Int32Array, at: number, value: number): void => {
  Atomics.store(words, at, value);
};

/** Compare-and-swap. True if the word held `expected` and now holds `value`. */
export const cas = (words: Int32Array, at: number, expected: number, value: number): boolean => {
  return Atomics.compareExchange(words, at, expected, value) === expected;
};

/** Sets bits, and returns the word as it then is. */
export const setBits = (words: Int32Array, at: number, bits: number): number => {
  return Atomics.or(words, at, bits) | bits;
};

/** Adds one, and returns the word as it was. */
export const increment = (words: Int32Array, at: number): number => {
  return Atomics.add(words, at, 1);
};

/** A plain read, a tenth the cost of `load`. It may be stale: only for a guess, never a reason to park. */
export const peek = (words: Int32Array, at: number): number => {
  return words[at];
};

/** A plain write. Other threads are sure to see it only after this thread's next atomic write, or its end. */
export const poke = (words: Int32Array, at: number, value: number): void => {
  words[at] = value;
};

export const wait = (words: Int32Array, at: number, expected: number, timeoutMs: number): void => {
  Atomics.wait(words, at, expected, timeoutMs);
};

/** Settles when the word is notified, or at once if it differs. `undefined` if the host has no `waitAsync`. */
export const waitAsync = (words: Int32Array, at: number, expected: number): Promise<unknown> | undefined => {
  const waiting = Atomics.waitAsync?.(words, at, expected);
  return waiting && Promise.resolve(waiting.value);
};

/** Always wakes every waiter: an abandoned `waitAsync` would swallow a single wake-up. */
export const notifyAll = (words: Int32Array, at: number): void => {
  Atomics.notify(words, at);
};

/** Clears bits, and returns the word as it was. */
export const clearBits = (words: Int32Array, at: number, bits: number): number => {
  return Atomics.and(words, at, ~bits);
};

/** Returns the word as it was. */
export const add = (words: Int32Array, at: number, amount: number): number => {
  return Atomics.add(words, at, amount);
};
