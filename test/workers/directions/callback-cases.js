// Callbacks. Each case takes a caller, which may be a pool, or a connection to a pool or to a service.

import { callback, transfer } from "sabchan/workers";
import { until } from "../../browser/cases.js";
import { check, rejects, same } from "../../conformance/assert.js";
import { collect, deferred, never, range, says, sharedWords, sleep } from "./world.js";

const WAYS = ["apply", "applySync"];

export const callbackCases = {
  async "a callback gives its awaited result, to a function that awaits or blocks"({ call }) {
    const add = callback((a, b) => ({ sum: a + b }));
    const later = callback((value) => sleep(2).then(() => value));
    for (const way of WAYS) {
      same(await call[way](add, 1n, 2n), { sum: 3n });
      same(await call[way](later, new Date(5)), new Date(5));
      same(await call[way](later), undefined);
    }
  },

  async "a callback may stand anywhere in the arguments"({ call }) {
    const [first, second, third] = range(3).map((n) => callback(() => n));
    const holders = { list: [first], map: new Map([["key", second]]), set: new Set([third]) };
    same(await call.applyAll(holders), [0, 1, 2]);
    class Plugin {
      hook = first;
    }
    const bytes = new Uint8Array(1);
    for (const [holder, ...path] of [
      [new Plugin(), "hook"],
      [new Error("holder", { cause: { first } }), "cause", "first"],
      [{ first, padding: "x".repeat(2_000_000) }, "first"],
      [transfer({ first, bytes }, [bytes.buffer]), "first"],
    ])
      same(await call.applyAt(holder, path), 0);
  },

  async "a callback's error comes back as a call's does"({ call }) {
    const thrown = Object.assign(new RangeError("no", { cause: new TypeError("inner") }), { code: "E_NO" });
    const throwing = callback(() => {
      throw thrown;
    });
    for (const way of WAYS) {
      for (const f of [throwing, callback(() => Promise.reject(thrown))]) {
        const error = await rejects(call[way](f), RangeError);
        same([error.message, error.code, error.cause], ["no", "E_NO", thrown.cause]);
      }
    }
  },

  async "callbacks start in order, and before their call settles"({ call }) {
    const heard = [];
    const hear = callback((n) => heard.push(n));
    await call.report(hear, 20_000);
    same(heard.splice(0), range(20_000));
    same(await call.mixWays(hear), 4);
    same(heard, range(4));
  },

  async "callbacks start before their call fails, too"({ call }) {
    const heard = [];
    const hear = callback((n) => heard.push(n));
    await rejects(call.reportAndFail(hear, 2000), RangeError);
    same(heard, range(2000));
  },

  async "callbacks keep their order, though some move their arguments"({ call }) {
    const heard = [];
    const hear = callback(([n]) => heard.push(n));
    await call.reportByTurns(hear, 20);
    same(heard, range(20));
  },

  async "an abort's reason arrives without the fields that cannot be sent"({ call }) {
    const controller = new AbortController();
    const reason = Object.assign(new RangeError("stop"), { code: "E_STOP", memory: sharedWords() });
    const abort = callback(() => controller.abort(reason));
    same(await call.describeAbort(abort, controller.signal), ["RangeError", "stop", { code: "E_STOP" }]);
  },

  async "large values go to a callback and back"({ call }) {
    const bytes = Uint8Array.from({ length: 1_500_000 }, (_, at) => at % 251);
    const reverse = callback((given) => given.reverse());
    for (const way of WAYS) same(await call[way](reverse, bytes), bytes.slice().reverse());
  },

  async "a callback is CLOSED once its call has ended"({ call }) {
    let runs = 0;
    await call.keep(callback(() => runs++));
    same([await call.useKept(), runs], [["CLOSED", "CLOSED"], 0]);
  },

  async "a cancel during a callback fails it and the next with CLOSED, and keeps the thread"(caller) {
    const identity = await caller.call.identity();
    for (const way of ["awaited", "sync"]) {
      const start = await caller.call.note("start");
      const controller = new AbortController();
      const answer = deferred();
      let runs = 0;
      const wait = callback(() => ++runs && answer.promise);
      const pending = caller.with({ signal: controller.signal }).call.noteOutcomes(wait, way);
      await until(() => runs === 1);
      controller.abort(new RangeError("stop"));
      await rejects(pending, controller.signal.reason);
      answer.resolve("too late");
      while ((await caller.call.notes()).length < start + 2);
      same([(await caller.call.notes()).slice(start), runs], [["CLOSED", "CLOSED"], 1]);
    }
    same(await caller.call.identity(), identity);
  },

  async "a callback may cancel its own call, and a timeout ends one that never answers"(caller) {
    for (const way of WAYS) {
      const controller = new AbortController();
      const abort = callback(() => controller.abort(new RangeError("stop")));
      await rejects(caller.with({ signal: controller.signal }).call[way](abort), RangeError);
      await rejects(caller.with({ timeout: 10 }).call[way](callback(never)), "TIMEOUT");
      same(await caller.call.echo("after"), "after");
    }
  },

  async "a stream may call back until it ends"({ stream }) {
    const square = callback((n) => n * n);
    same(
      await collect(stream.mapped(30, square)),
      range(30).map((n) => n * n),
    );
  },

  async "a callback may be given a callback"({ call }) {
    same(await call.applyToCallback(callback((next) => next(1))), 2);
  },

  async "a callback may call the thread that waits for it, though that has no place free"({ call }) {
    const again = callback((n) => call.echo(n + 1));
    for (const way of WAYS) same(await call[way](again, 1), 2);
    const descend = callback((depth) => call.descend(depth, descend));
    same(await call.descend(20, descend), 20);
  },

  async "a bare function is ENCODE, which points to callback"({ call }) {
    const error = await rejects(call.echo({ plugins: [{ resolve() {} }] }), "ENCODE");
    for (const part of ["plugins[0].resolve", "callback()"]) says(error, part);
    says(await rejects(call.passFunction(callback(never)), "ENCODE"), "callback()");
    await rejects(call.apply(callback(() => never)), "ENCODE");
    check(!(await rejects(call.echo(callback(never)), "ENCODE")).message.includes("wrap it"), "no advice");
  },
};
