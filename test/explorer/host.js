// What a modelled thread has in place of Node: an event loop, a clock that moves only when a wait times out,
// seeded randomness and a thread id.

import { mixLow } from "./hash.js";
import { TICKETS, TIMED_OUT } from "./machine.js";
import { ATOMICS, directStepsTo, VIEW_GLOBALS, wordOf } from "./shared-views.js";
import { Kind } from "./step.js";

/** The host of the run that is executing. */
let host;

/** As much of Promise as the library uses, on the modelled event loop, since a run must be synchronous. */
class LoopPromise {
  #reactions = [];
  #settled = undefined;

  constructor(start) {
    const settle = (ok) => (outcome) => {
      if (ok && outcome instanceof LoopPromise) return void outcome.then(settle(true), settle(false));
      this.#settled ??= { ok, outcome };
      host.microtasks.push(...this.#reactions.splice(0));
    };
    try {
      start(settle(true), settle(false));
    } catch (error) {
      settle(false)(error);
    }
  }

  static resolve(value) {
    return value instanceof LoopPromise ? value : new LoopPromise((resolve) => resolve(value));
  }

  static reject(error) {
    return new LoopPromise((_, reject) => reject(error));
  }

  /** A handler that throws fails the thread, as an unhandled rejection would. */
  // biome-ignore lint/suspicious/noThenProperty: it stands in for Promise
  then(onValue, onError) {
    return new LoopPromise((resolve, reject) => {
      (this.#settled ? host.microtasks : this.#reactions).push(() => {
        const { ok, outcome } = this.#settled;
        const handler = ok ? onValue : onError;
        if (handler) resolve(handler(outcome));
        else (ok ? resolve : reject)(outcome);
      });
    });
  }
}

const SHARED_GLOBALS = {
  ...VIEW_GLOBALS,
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
  /** By ticket, what resolves each `waitAsync`. Ticket 0 is the blocking wait's. */
  #watches = [undefined];
  #seed;

  constructor(run, { index, threadId }, seed) {
    host = this;
    directStepsTo(run);
    this.run = run;
    this.#seed = mixLow(index, seed);
    const process = { getBuiltinModule: () => ({ threadId }), on() {} };
    this.globals = { ...SHARED_GLOBALS, globalThis: { process } };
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
      if (isDone()) return;
      const [timer] = [...this.timers].sort((one, other) => one.due - other.due);
      const mask = this.#watches.reduce((bits, watch, ticket) => (watch ? bits | (1 << ticket) : bits), 0);
      const ticket = this.#sleep(mask, timer?.due ?? Infinity);
      if (ticket === TIMED_OUT) {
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

  #sleep(mask, due) {
    const ticket = this.run.take(Kind.Sleep, mask, due);
    if (ticket === TIMED_OUT) this.clock = Math.max(this.clock, due);
    return ticket;
  }
}
