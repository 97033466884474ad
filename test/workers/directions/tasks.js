// What the cases in this folder have other threads do, beside the tasks of the pool cases.

import { callback, connect, serve } from "sabchan/workers";
import { tasks as poolTasks } from "../tasks.js";
import { collect, never, outcomeOf, range } from "./world.js";

/** `hosted` is this thread's service or pool, and `peer` its connection. */
export const state = { setup: undefined, hosted: undefined, peer: undefined, kept: undefined };

const FOREVER_MS = 45_000;

const callbackTasks = {
  apply: (f, ...args) => f(...args),
  applySync: (f, ...args) => f.sync(...args),
  applyAll: ({ list: [first], map, set }) => Promise.all([first(), map.get("key")(), [...set][0]()]),
  report(f, count) {
    for (const n of range(count)) f(n);
  },
  mixWays(f) {
    f(0);
    f.sync(1);
    f(2);
    return f.sync(3);
  },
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
  descend: (depth, f) => (depth === 0 ? 0 : 1 + f.sync(depth - 1)),
  async *mapped(count, f) {
    for (const n of range(count)) yield n % 2 ? f.sync(n) : await f(n);
  },
};

const guestTasks = {
  join(address = state.setup.address) {
    state.peer = connect(address);
  },
  leave: () => state.peer.close(),
  ask: (name, ...args) => state.peer.call[name](...args),
  askSync: (name, ...args) => state.peer.callSync[name](...args),
  askStream: (name, ...args) => collect(state.peer.stream[name](...args)),
  askWith: (limits, name, ...args) => state.peer.with(limits).call[name](...args),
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

export const tasks = {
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
