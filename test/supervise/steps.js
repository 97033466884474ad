// Stops a worker in the middle of a library call. A step is what other threads can see: an atomic write,
// a notify, or half of a bulk copy.

const ATOMIC_STEPS = ["store", "compareExchange", "or", "add", "notify"];

/** Runs `call` with `beforeStep(index)` ahead of each step. What `beforeStep` does is not counted. */
export function stepThrough(call, beforeStep) {
  let index = 0;
  let isInside = false;
  const step = () => {
    if (isInside) return;
    isInside = true;
    beforeStep(index++);
    isInside = false;
  };
  const originals = Object.fromEntries(ATOMIC_STEPS.map((name) => [name, Atomics[name]]));
  for (const name of ATOMIC_STEPS) {
    Atomics[name] = (...args) => {
      const changesNothing = name === "compareExchange" && args[2] === args[3];
      if (!changesNothing) step();
      return originals[name](...args);
    };
  }
  const { set } = Uint8Array.prototype;
  Uint8Array.prototype.set = function (source, at) {
    set.call(this, source.slice(0, source.length >> 1), at);
    step();
    set.call(this, source, at);
  };
  try {
    return call();
  } finally {
    Object.assign(Atomics, originals);
    delete Uint8Array.prototype.set;
  }
}
