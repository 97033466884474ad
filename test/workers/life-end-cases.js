// How a pool's workers end, and what the pool says of failures and of wrong options.

import { workerPool } from "sabchan/workers";
import { until } from "../browser/cases.js";
import { check, rejects, same, throws } from "../conformance/assert.js";
import { isPending, mentions, printedBy, range, sleep } from "./life-tools.js";

export const endCases = (living) => ({
  "close awaits each worker's disposal": living(
    { size: 2, minSize: 2, plan: { disposalMs: 60 } },
    async (pool, { count }) => {
      await pool.ready();
      await pool.close();
      same([count("Disposals"), pool.size], [2, 0]);
    },
  ),

  "a worker that is still starting is disposed of too, and Symbol.dispose will do": living(
    { plan: { gatedFrom: 0, disposer: "dispose" } },
    async (pool, { count, reaches, open }) => {
      await reaches("Starts", 1);
      const closed = pool.close();
      check(await isPending(closed), "close to wait");
      open("StartGate");
      await closed;
      same(count("Disposals"), 1);
    },
  ),

  "terminate disposes of nothing": living({}, async (pool, { count }) => {
    await pool.ready();
    await pool.terminate();
    same(count("Disposals"), 0);
  }),

  "what a disposal throws goes to onError": living(
    { plan: { disposal: "throws" } },
    async (pool, { errors }) => {
      await pool.call.retire();
      same(await pool.call.serial(), 1);
      await pool.close();
      same(errors.splice(0), [new SyntaxError("cannot flush"), new SyntaxError("cannot flush")]);
    },
  ),

  "close with a timeout ends a call, or a disposal, that outlasts it": async () => {
    await living({}, async (pool) => {
      await Promise.all([rejects(pool.call.never(), "CLOSED"), pool.close({ timeout: 20 })]);
    })();
    await living({ plan: { disposal: "hangs" } }, async (pool) => {
      await pool.ready();
      check(await isPending(pool.close()), "close to wait");
      await pool.close({ timeout: 0 });
    })();
  },

  "close with a timeout waits no longer than it needs": living({}, async (pool, { count }) => {
    const [index] = await Promise.all([pool.call.index(), pool.close({ timeout: 600_000 })]);
    same([index, count("Disposals")], [0, 1]);
  }),

  "onError hears of a worker that is too busy to be disposed of": living({}, async (pool, tally) => {
    await pool.call.freezeSoon();
    await tally.reaches("Holding", 1);
    await pool.close();
    tally.open("CallGate");
    mentions(tally.errors.shift().message, "did not end");
  }),

  "onError hears of a death between calls": living({}, async ({ call }, { errors }) => {
    await call.crash(false);
    await until(() => errors.length > 0);
    const [{ code, cause }] = errors.splice(0, 1);
    same([code, await call.serial()], ["PEER_LOST", 1]);
    mentions(cause.message, "out of the blue");
  }),

  "onError hears of a further worker that cannot load, and the first serves on": living(
    { size: 4, plan: { failsFrom: 1 } },
    async (pool, { errors, open }) => {
      await pool.ready();
      const calls = range(4).map(() => pool.call.hold());
      await until(() => errors.length >= 3);
      open("CallGate");
      same(await Promise.all(calls), [0, 0, 0, 0]);
      await pool.close();
      for (const { code, cause } of errors.splice(0)) same([code, cause.code], ["PEER_LOST", "E_DATABASE"]);
    },
  ),

  "onError hears of a first worker that cannot load, if no call does": living(
    { plan: { failsFrom: 0 } },
    async (_, { errors }) => {
      await until(() => errors.length > 0);
      same(errors.shift().cause.code, "E_DATABASE");
    },
  ),

  "by default such an error is printed": living({ onError: undefined }, async ({ call }) => {
    const [error] = await printedBy("error", async (printed) => {
      await call.crash(false);
      await until(() => printed.length > 0);
    });
    mentions(error.message, "out of the blue");
  }),
});

export const adviceCases = (living, source) => ({
  "whatever returns an iterator can be streamed": living({}, async ({ stream }) => {
    const expected = { entries: [["a", 1]], promised: [1], bare: [1, 2], asyncBare: [1, 2] };
    for (const name of Object.keys(expected)) {
      const items = [];
      for await (const item of stream[name]()) items.push(item);
      same(items, expected[name]);
    }
  }),

  "a bare function among the arguments is pointed to callback": living({}, async ({ call }) => {
    mentions((await rejects(call.note({ visit() {} }), "ENCODE")).message, "visit", "callback(");
  }),

  "a wrong value for an option is an error that names it": living({}, (pool) => {
    const wrong = {
      size: [0, 1025, 1.5, "2", null],
      minSize: [-1, 3, 0.5, Infinity, "1", null],
      idleTimeout: [-1, Number.NaN, "1", null],
      concurrency: [0, "1", null],
      maxQueue: [-1, "auto"],
      cancelGrace: [-1, 1n],
      onError: ["log", null],
      workerOptions: ["module"],
    };
    const refuses = (name, value, action) =>
      mentions(throws(action, typeof value === "number" ? RangeError : TypeError).message, `${name} must`);
    for (const [name, values] of Object.entries(wrong))
      for (const value of values)
        refuses(name, value, () => workerPool(source(), { size: 2, [name]: value }));
    for (const timeout of [-1, Number.NaN, "1"]) refuses("timeout", timeout, () => pool.close({ timeout }));
    mentions(throws(() => pool.close(100), TypeError).message, "{ timeout: 100 }");
    return pool.call.index();
  }),

  async "an unknown option warns once, and names the right one"() {
    const options = { minSize: 0, maxThreads: 2, workerData: 1, timeout: 1, idletimeout: 1, colour: 1 };
    const warnings = await printedBy("warn", async () => {
      for (const _ of range(2)) await workerPool(source(), options).close({ force: true });
    });
    const advice = ["use size", "use setup", "pool.with()", "use idleTimeout", "it has size", "terminate()"];
    const names = [...Object.keys(options).slice(1), "force"];
    same(warnings.length, names.length);
    for (const [at, warning] of warnings.entries()) mentions(warning, `"${names[at]}"`, advice[at]);
  },

  "a pool whose every place is held by a paused stream warns once": living({}, async ({ call, stream }) => {
    const naturals = stream.naturals();
    const warnings = await printedBy("warn", async (printed) => {
      await naturals.next();
      const waiting = call.index();
      await until(() => printed.length > 0);
      await sleep(150);
      await Promise.all([naturals.return(), waiting]);
    });
    same(warnings.length, 1);
    mentions(warnings[0], "paused stream", "break", "concurrency");
  }),
});
