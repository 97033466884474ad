// What the cases in this folder have other threads do, beside the tasks of the pool cases.

import { callback, connect, serve, transfer } from "sabchan/workers";
import { tasks as poolTasks } from "../tasks.js";
import { collect, never, outcomeOf, range, sharedWords } from "./world.js";

/** `hosted` is this thread's service or pool, and `peer` its connection. */
export const state = { setup: undefined, hosted: undefined, peer: undefined, kept: undefined };

const FOREVER_MS = 45_000;

function movedIfOdd(n) {
  const item = new Int32Array([n]);
  return n % 2 ? transfer(item, [item.buffer]) : item;
}

const callbackTasks = {
  apply: (f, ...args) => f(...args),
  applySync: (f, ...args) => f.sync(...args),
  applyAll: ({ list: [first], map, set }) => Promise.all([first(), map.get("key")(), [...set][0]()]),
  report(f, count) {
    for (const n of range(count)) f(n);
  },
  reportAndFail(f, count) {
    this.report(f, count);
    throw new RangeError("after the reports");
  },
  reportByTurns(f, count) {
    for (const n of range(count)) f(movedIfOdd(n));
  },
  applyAt: (holder, path) => path.reduce((outer, key) => outer[key], holder)(),
  describeAbort(f, signal) {
    const reason = this.spinAfter(f, signal);
    return [reason.name, reason.message, { ...reason }];
  },
  mixWays(f) {
    f(0);
    f.sync(1);
    f(2);
    return f.sync(3);
  },
  applySetup: (n) => state.setup.f.sync(n),
  keep(f) {
    state.kept = f;
  },
  useKept: () => Promise.all([state.kept(), (async () => state.kept.sync())()].map(outcomeOf)),
  passFunction: (f) => f(() => {}),
  /** Notes how the callback ends, and how the next does. */
  async noteOutcomes(f, way) {
    for (const _ of range(2)) this.note(await outcomeOf((async () => (way === "sync" ? f.sync() : f()))()));
  },
  /** Gives the callback a callback. */
  applyToCallback: (f) => f(callback((n) => n + 1)),
  applyAndHang: (f) => f().then(never, never),
  applyAndStall: (f) => f() && poolTasks.stall(),
  spinAfter(f, signal) {
    f();
    while (!signal.aborted);
    return signal.reason;
  },
  untilAborted: (signal) => new Promise((resolve) => signal.addEventListener("abort", () => resolve())),
  descend: (depth, f) => (depth === 0 ? 0 : 1 + f.sync(depth - 1)),
  async *mapped(count, f) {
    for (const n of range(count)) yield n % 2 ? f.sync(n) : await f(n);
  },
};

const guestTasks = {
  join(address = state.setup.address) {
    state.peer = connect(address);
  },
  /** A thread knows a service by its id, so each of these takes a place as another thread would. */
  joinAsMany: (address, ids) => Promise.all(ids.map((id) => connect({ ...address, id }).call.echo(id))),
  ask: (name, ...args) => state.peer.call[name](...args),
  askSync: (name, ...args) => state.peer.callSync[name](...args),
  askStream: (name, ...args) => collect(state.peer.stream[name](...args)),
  /** Makes a call, and returns before it ends. */
  begin(name, ...args) {
    state.kept = outcomeOf(state.peer.call[name](...args));
  },
  /** Gives the function a callback and a signal, and returns once the callback has run. */
  askUntilCalledBack: (name) =>
    new Promise((resolve) => {
      state.kept = outcomeOf(state.peer.call[name](callback(resolve), new AbortController().signal));
    }),
  /** Leaves three calls open, each of which waits for this thread. */
  occupy() {
    const { call, stream } = state.peer;
    state.kept = [stream.count(), call.apply(callback(never)), call.watch(new AbortController().signal)];
  },
  outcome: () => state.kept,
  /** True if each of its own numbers came back. */
  async echoMany(first, count) {
    const numbers = range(count).map((n) => first + n);
    const echoes = numbers.map((n) => (n % 50 ? state.peer.call.echo(n) : state.peer.callSync.echo(n)));
    return (await Promise.all(echoes)).every((echo, at) => echo === numbers[at]);
  },
  /** Takes the server's place in some way, and then runs no more until word 1 is set. */
  async stallIn(way, words) {
    const { call, stream } = state.peer;
    const stall = () => {
      Atomics.add(words, 0, 1);
      Atomics.wait(words, 1, 0, FOREVER_MS);
    };
    if (way === "callback") return outcomeOf(call.apply(callback(stall)));
    if (way === "sync callback") return outcomeOf(call.applySync(callback(stall)));
    await call.echo();
    if (way === "stream") {
      const items = stream.count();
      await items.next();
      stall();
      return outcomeOf(collect(items));
    }
    const calls = {
      replies: () => range(200).map(() => call.text(30_000)),
      request: () => [call.echo("x".repeat(3_000_000))],
    }[way]();
    stall();
    return outcomeOf(Promise.all(calls).then((texts) => texts.join("").length));
  },
};

const errorByPort = () => Object.assign(new SyntaxError("by port"), { memory: sharedWords() });

const edgeTasks = {
  lengthOf: ({ length }) => length,
  makeSubclassed(count) {
    class Pixels extends Uint8Array {
      constructor() {
        super(4 * count);
      }
    }
    return new Pixels();
  },
  compareReferences: (job, again) => [
    job === again,
    job.child.parent === job,
    job.child.signal === job.signal,
  ],
  *yieldFunction() {
    yield { rows: [() => {}] };
  },
  /** Notes `how` if it is asked to return. */
  cursor(how) {
    let n = 0;
    return {
      [Symbol.asyncIterator]() {
        return this;
      },
      async next() {
        if (n === 2 && how === "throws") throw new RangeError(how);
        return { value: n, done: n++ === 2 && how === "finishes" };
      },
      return: async () => ({ done: poolTasks.note(how) > 0 }),
    };
  },
  failByPort: () => Promise.reject(errorByPort()),
  /** Every other item goes by port. */
  *byTurns(count) {
    for (let n = 0; n < count; n++) yield movedIfOdd(n);
    throw errorByPort();
  },
  stallInGetter: () => ({
    get value() {
      return poolTasks.stall();
    },
  }),
  /** Once word 1 is set, it sets word 0 and dies between calls. */
  exitOnRelease(words) {
    setInterval(() => {
      if (Atomics.load(words, 1) === 0) return;
      Atomics.store(words, 0, 1);
      poolTasks.exit(1);
    }, 5);
  },
  spinUntilReleased(words) {
    Atomics.add(words, 0, 1);
    while (Atomics.load(words, 1) === 0);
  },
};

export const tasks = {
  ...edgeTasks,
  ...poolTasks,
  ...callbackTasks,
  ...guestTasks,
  text: (length) => "x".repeat(length),
  makeShared: () => ({ memory: new SharedArrayBuffer(4) }),
  /** As `hold` does, with the memory that came in `setup`, since a connection can carry none. */
  holdSetup: () => poolTasks.hold(state.setup.words),
  host(options) {
    state.hosted = serve(tasks, options);
    return state.hosted.address;
  },
  closeHosted: () => state.hosted.close(),
};
