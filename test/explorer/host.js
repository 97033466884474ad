// What a modelled thread has in place of Node: an event loop, a clock that moves only when a wait times out,
// seeded randomness and a thread id.
//
// Each task of the event loop is a step: a `waitAsync` that was notified, a timer or a posted message.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { mixLow } from "./hash.js";
import { POSTED, TICKETS, TIMED_OUT } from "./machine.js";
import { directPromisesTo, LoopPromise } from "./promise.js";
import { ATOMICS, directStepsTo, VIEW_GLOBALS, wordOf } from "./shared-views.js";
import { Kind } from "./step.js";

/** The host of the run that is executing. */
let host;

/** The platform's streams run on its own promises, so these are the polyfill's, loaded over the modelled ones. */
function loadStreams() {
  const source = readFileSync(createRequire(import.meta.url).resolve("web-streams-polyfill"), "utf8");
  const streams = {};
  const queueMicrotask = (callback) => host.microtasks.push(callback);
  new Function("exports", "module", "Promise", "queueMicrotask", source)(
    streams,
    {},
    LoopPromise,
    queueMicrotask,
  );
  return { ReadableStream: streams.ReadableStream, WritableStream: streams.WritableStream };
}

class LoopMessageChannel {
  port1 = { postMessage: () => host.post(() => this.port2.onmessage()) };
  port2 = { postMessage: () => host.post(() => this.port1.onmessage()) };
}

const SHARED_GLOBALS = {
  ...VIEW_GLOBALS,
  ...loadStreams(),
  Atomics: {
    ...ATOMICS,
    wait: (array, index, expected, timeout) => host.wait(wordOf(array, index), expected, timeout),
    // With a timeout, it is the library's timer in real time.
    waitAsync: (array, index, expected, timeout) =>
      timeout === undefined
        ? host.waitAsync(wordOf(array, index), expected)
        : { async: true, value: new LoopPromise((resolve) => host.startTimer(resolve, timeout)) },
  },
  Promise: LoopPromise,
  Math: Object.create(Math, { random: { value: () => host.random() } }),
  Date: Object.assign(class extends Date {}, { now: () => host.clock }),
  setTimeout: (callback, delay) => host.startTimer(callback, delay),
  clearTimeout: (timer) => host.timers.delete(timer),
};

export class Host {
  clock = 0;
  microtasks = [];
  timers = new Set();
  /** By promise, the reasons that nothing has handled. */
  unhandled = new Map();
  #posted = [];
  #ordersTasks;
  /** By ticket, what resolves each `waitAsync`. Ticket 0 is the blocking wait's. */
  #watches = [undefined];
  #seed;

  /** With `hasEventLoop` the library may post tasks, and tasks that are ready together run in every order. */
  constructor(run, { index, threadId }, { seed = 0, hasEventLoop = false, spinRounds = 0 }) {
    host = this;
    directPromisesTo(this);
    this.#ordersTasks = hasEventLoop;
    directStepsTo(run);
    this.run = run;
    this.#seed = mixLow(index, seed);
    const process = { getBuiltinModule: () => ({ threadId, MessageChannel: LoopMessageChannel }), on() {} };
    // The library takes a host without this timer for one that runs no tasks, and never yields to it.
    const setTimeout = hasEventLoop ? SHARED_GLOBALS.setTimeout : undefined;
    this.globals = { ...SHARED_GLOBALS, spinRounds, globalThis: { process, setTimeout } };
  }

  random() {
    this.#seed = mixLow(this.#seed, 1);
    return (this.#seed >>> 0) / 2 ** 32;
  }

  startTimer(callback, delay = 0) {
    const timer = { callback, due: this.clock + Math.max(delay, 1) };
    this.timers.add(timer);
    return timer;
  }

  post(task) {
    this.#posted.push(task);
  }

  wait(word, expected, timeout = Infinity) {
    if (timeout <= 0) return "timed-out";
    if (!this.run.take(Kind.Enlist, word, expected, 0)) return "not-equal";
    return this.#sleep(1, this.clock + timeout) === TIMED_OUT ? "timed-out" : "ok";
  }

  waitAsync(word, expected) {
    let ticket = 1;
    while (this.#watches[ticket]) ticket++;
    if (ticket === TICKETS) this.run.take(Kind.Fail, 0, 0, "piles up waitAsync calls");
    if (!this.run.take(Kind.Enlist, word, expected, ticket)) return { async: false, value: "not-equal" };
    const value = new LoopPromise((resolve) => {
      this.#watches[ticket] = resolve;
    });
    return { async: true, value };
  }

  runUntil(isDone) {
    for (;;) {
      while (this.microtasks.length > 0) this.microtasks.shift()();
      for (const reason of this.unhandled.values()) throw new Error(`an unhandled rejection: ${reason}`);
      if (isDone()) return;
      const [timer] = [...this.timers].sort((one, other) => one.due - other.due);
      const mask = this.#watches.reduce((bits, watch, ticket) => (watch ? bits | (1 << ticket) : bits), 0);
      const ticket = this.#sleep(
        mask | (this.#posted.length > 0 ? 1 << POSTED : 0),
        timer?.due ?? Infinity,
        this.#ordersTasks,
      );
      if (ticket === POSTED) this.#posted.shift()();
      else if (ticket === TIMED_OUT) {
        this.timers.delete(timer);
        timer.callback();
      } else {
        this.#watches[ticket]("ok");
        this.#watches[ticket] = undefined;
      }
    }
  }

  /** What `await` would give. */
  settle(value) {
    if (!(value instanceof LoopPromise)) return value;
    let finish;
    value.then(
      (result) => {
        finish = () => result;
      },
      (error) => {
        finish = () => {
          throw error;
        };
      },
    );
    this.runUntil(() => finish);
    return finish();
  }

  #sleep(mask, due, hasChoice = false) {
    const ticket = this.run.take(Kind.Sleep, mask, due, hasChoice);
    if (ticket === TIMED_OUT) this.clock = Math.max(this.clock, due);
    return ticket;
  }
}
