// What the pool cases call. It uses nothing that only one host has.

import { attach, ChannelError } from "sabchan";
import { transfer } from "sabchan/workers";

const identity = Math.random();
const notes = [];
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const gates = new Map();
let produced = 0;

function gate(name) {
  if (!gates.has(name)) {
    let open;
    gates.set(name, { opened: new Promise((resolve) => (open = resolve)), open });
  }
  return gates.get(name);
}

class QuotaError extends RangeError {
  name = "QuotaError";
}

function failDeepInTheWorker() {
  const inner = Object.assign(new TypeError("inner"), { code: "E_INNER" });
  const cause = new AggregateError([inner, "plain"], "several");
  const error = new QuotaError("over quota", { cause });
  throw Object.assign(error, { code: "E_QUOTA", used: { bytes: 5n }, retry() {}, self: error });
}

const THROWN = {
  rich: failDeepInTheWorker,
  value: () => Promise.reject({ status: 404 }),
  undefined: () => Promise.reject(undefined),
  function: () => Promise.reject(() => {}),
  dom: () => AbortSignal.abort().throwIfAborted(),
  channel: () => Promise.reject(new ChannelError("TIMEOUT", "theirs")),
  huge: () => Promise.reject(new Error("x".repeat(3_000_000))),
};

export const tasks = {
  echo: (value) => value,
  all: (...values) => values,
  later: async (value) => sleep(1).then(() => value),
  identity: () => identity,
  note: (value) => notes.push(value),
  notes: () => notes,
  produced: () => produced,
  viaThis(value) {
    return this.echo(value);
  },
  fail: (how) => THROWN[how](),
  failWith: (field) => Promise.reject(Object.assign(new Error("with a field"), { field })),
  nest: (depth) => Array.from({ length: depth }).reduce((inner) => [inner], []),
  globals: () => [typeof globalThis.require, typeof globalThis.__dirname],
  returnFunction: () => ({ f() {} }),
  never: () => new Promise(() => {}),
  waitAt: (name) => gate(name).opened,
  open: (name) => gate(name).open(name),

  /** Counts itself into word 0, and blocks until word 1 is set. */
  hold(words) {
    Atomics.add(words, 0, 1);
    Atomics.wait(words, 1, 0);
    return identity;
  },
  /** Outlives any grace, but ends in time on a host that cannot stop a busy worker. */
  stall: () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 45_000),
  spin(words, options) {
    const signal = options.signal ?? options;
    Atomics.add(words, 0, 1);
    for (;;) signal.throwIfAborted();
  },
  spinUntilAborted(words, signal) {
    Atomics.add(words, 0, 1);
    while (!signal.aborted);
    return [signal instanceof AbortSignal, signal.reason];
  },
  hearAbort(words, signal) {
    Atomics.add(words, 0, 1);
    return new Promise((resolve) => signal.addEventListener("abort", () => resolve(signal.reason.message)));
  },

  fill(bytes) {
    notes.push(bytes.fill(7));
    return transfer({ bytes }, [bytes.buffer]);
  },
  lastNoteLength: () => notes.pop().length,
  greet(port) {
    port.postMessage("hello");
  },
  sendAndKeep(handle, value) {
    attach(handle).trySend(value);
  },
  crashSoon() {
    setTimeout(() => {
      throw Object.assign(new RangeError("out of the blue"), { code: "E_BLUE" });
    });
    return new Promise(() => {});
  },
  exit: (code) =>
    globalThis.process?.exit ? globalThis.process.exit(code) : new Promise(() => globalThis.close()),

  *count(limit = Infinity) {
    const reused = {};
    try {
      for (produced = 0; produced < limit; ) yield Object.assign(reused, { n: produced++ });
      return "the end";
    } finally {
      notes.push("finally");
    }
  },
  async *slowToEnd() {
    try {
      for (;;) yield await sleep(1);
    } finally {
      await sleep(30);
      notes.push("finally");
    }
  },
  async *each(values) {
    yield* values;
  },
  *mixed() {
    for (let n = 0; n < 6; n++) {
      const bytes = new Uint8Array([n]);
      yield n % 2 ? transfer(bytes, [bytes.buffer]) : bytes;
    }
  },
  *failAfter(how) {
    try {
      yield 1;
      if (how === "throw") throw new SyntaxError("half-way");
      yield () => {};
    } finally {
      notes.push("finally");
    }
  },
  async *stuck() {
    yield 1;
    await new Promise(() => {});
  },
};
