// How a pool's workers start, shrink, retire and end, on every host. `host` is as in cases.js.

import { bounded } from "sabchan";
import { transfer, workerPool } from "sabchan/workers";
import { until } from "../browser/cases.js";
import { check, rejects, same, throws } from "../conformance/assert.js";
import { adviceCases, endCases } from "./life-end-cases.js";
import { isPending, livingOn, mentions, occupy, range, sleep, spin } from "./life-tools.js";

const startCases = (living, source) => ({
  "start runs once in each worker, with an index of its own, and in replacements too": living(
    { size: 2, minSize: 2 },
    async (pool, { count }) => {
      same((await pool.all.index()).sort(), [0, 1]);
      await rejects(pool.call.crash(true), "PEER_LOST");
      await until(() => count("Starts") === 3);
      same([(await pool.all.index()).sort(), count("Starts")], [[0, 1], 3]);
    },
  ),

  "a start that throws is a module that cannot load": living({ plan: { failsFrom: 0 } }, async (pool) => {
    for (const outcome of [() => pool.call.index(), () => pool.ready(), () => pool.all.index()]) {
      const { message, cause } = await rejects(outcome(), "PEER_LOST");
      mentions(message, "could not start", "no database");
      same([cause instanceof RangeError, cause.code, pool.size], [true, "E_DATABASE", 0]);
    }
  }),

  "a start that gives no tasks says so": living({ plan: { givesNothing: true } }, async ({ call }) => {
    mentions((await rejects(call.index(), "PEER_LOST")).message, "what start returns");
  }),

  async "setup is copied when the pool is made, whatever its size and however it travels"() {
    const make = () => [
      undefined,
      { at: new Date(5), tags: new Map([[1n, "one"]]) },
      { bytes: new Uint8Array(2e6).fill(7) },
      { blob: new Blob(["text"]) },
    ];
    for (const [at, setup] of make().entries()) {
      const pool = workerPool(source(), { size: 1, minSize: 0, setup });
      setup?.bytes?.fill(0);
      if (setup) setup.late = true;
      for (const _ of ["the first worker", "its replacement"]) {
        const got = await pool.call.setup();
        if (setup?.blob) same([await got.blob.text(), got.late], ["text", undefined]);
        else same(got, make()[at]);
        await pool.call.retire();
      }
      await pool.terminate();
    }
  },

  "setup may hold neither a handle nor what a call could not take"() {
    const [tx] = bounded(1);
    const refusal = (setup) => throws(() => workerPool(source(), { setup }), TypeError).message;
    mentions(refusal({ deep: [tx.transfer()] }), "setup", "only one thread can attach");
    mentions(refusal({ log() {} }), "setup.log");
  },

  "ready waits until minSize workers have started": living(
    { size: 3, minSize: 2, plan: { gatedFrom: 1 } },
    async (pool, { count, reaches, open }) => {
      const ready = pool.ready();
      same([pool.size, await pool.call.serial()], [2, 0]);
      await reaches("Starts", 2);
      check(await isPending(ready), "ready to wait for the second");
      open("StartGate");
      same([await ready, await pool.ready(), count("Starts")], [undefined, undefined, 2]);
    },
  ),

  "ready rejects if only some of minSize can start": living(
    { size: 2, minSize: 2, plan: { failsFrom: 1 } },
    async (pool) => {
      same((await rejects(pool.ready(), "PEER_LOST")).cause.code, "E_DATABASE");
      same(await pool.call.serial(), 0);
    },
  ),

  "ready is CLOSED once the pool is": living({ plan: { gatedFrom: 0 } }, async (pool) => {
    await Promise.all([rejects(pool.ready(), "CLOSED"), pool.terminate(), rejects(pool.ready(), "CLOSED")]);
  }),
});

const sizeCases = (living) => ({
  "with minSize 0 no worker starts before a call, and the last may go": living(
    { minSize: 0, idleTimeout: 20 },
    async (pool, { count }) => {
      same([await pool.ready(), await pool.all.index(), pool.size], [undefined, [], 0]);
      for (const serial of range(2)) {
        same(await pool.call.serial(), serial);
        await until(() => pool.size === 0);
        same(count("Disposals"), serial + 1);
      }
    },
  ),

  "idle workers end, down to minSize": living(
    { size: 3, minSize: 2, idleTimeout: 20 },
    async (pool, tally) => {
      await occupy(pool, tally, 3);
      await until(() => pool.size === 2);
      await sleep(100);
      same([pool.size, tally.count("Starts"), tally.count("Disposals")], [2, 3, 1]);
    },
  ),

  "under a light load the spare workers fall idle": living(
    { size: 3, idleTimeout: 100 },
    async (pool, tally) => {
      await occupy(pool, tally, 3);
      while (pool.size > 1) await pool.call.index().then(() => sleep(1));
      same([tally.count("Starts"), tally.count("Disposals")], [3, 2]);
    },
  ),

  "a worker that falls idle while another has many calls ends once they have": living(
    { size: 2, concurrency: 3, idleTimeout: 20, plan: { gatedFrom: 1 } },
    async (pool, { reaches, open }) => {
      const calls = range(3).map(() => pool.call.hold());
      await Promise.all([reaches("Holding", 3), reaches("Starts", 2)]);
      open("StartGate");
      await sleep(100);
      open("CallGate");
      same(await Promise.all(calls), [0, 0, 0]);
      while (pool.size > 1) await pool.call.index().then(() => sleep(1));
      same((await pool.all.serial()).length, 1);
    },
  ),

  "a worker is not idle while it has a call": living({ minSize: 0, idleTimeout: 1 }, async (pool, tally) => {
    const held = pool.call.hold();
    await tally.reaches("Holding", 1);
    await sleep(50);
    same(tally.count("Disposals"), 0);
    tally.open("CallGate");
    same(await held, 0);
  }),

  "a call made as the last worker falls idle is neither lost nor doubled": living(
    { minSize: 0, idleTimeout: 2 },
    async ({ call }, { count }) => {
      let calls = 0;
      // Hosts differ in how late a worker's timer is, so each worker meets longer gaps until one is enough.
      for (const starts of range(5))
        for (let gapMs = 0; count("Starts") <= starts + 1; gapMs += 0.25, calls++) {
          same(await call.count(calls), calls);
          await sleep(gapMs);
        }
      same(count("Calls"), calls);
    },
  ),

  "a worker that retires finishes its calls, takes no more, and is replaced": living(
    { concurrency: 2 },
    async ({ call }, { count, open }) => {
      const held = call.hold();
      await call.retire();
      const next = call.serial();
      check(await isPending(next), "the next call to wait");
      same(count("Disposals"), 0);
      open("CallGate");
      same([await held, await next, count("Disposals"), count("SharedSeats")], [0, 1, 1, 0]);
    },
  ),

  "a call that a worker is fetching as it retires is not lost, nor what it moves": living(
    { plan: { disposalMs: 200 } },
    async ({ call }) => {
      const blob = new Blob(["text"]);
      const bytes = new Uint8Array(8).fill(7);
      await call.retireSoon();
      const noted = call.note(transfer({ blob, bytes }, [bytes.buffer]));
      // The worker takes the call, and retires while this thread does not answer.
      spin(150);
      same(await noted, 1);
    },
  ),

  "workers that retire by age, with no call, are not taken for broken": living(
    { plan: { retiresSoon: true } },
    async ({ call }, { reaches }) => {
      await reaches("Disposals", 5);
      same(await call.count(1), 1);
    },
  ),

  "workers that retire by count run each call once": living(
    { size: 2, plan: { retiresAfter: 50 } },
    async ({ call }, { count }) => {
      same(await Promise.all(range(220).map((n) => call.count(n))), range(220));
      same([count("Calls"), count("Starts") >= 5, count("SharedSeats")], [220, true, 0]);
    },
  ),

  "a worker that retires before its first call is not restarted without end": living(
    { plan: { retiresAtOnce: true } },
    async ({ call }) => mentions((await rejects(call.index(), "PEER_LOST")).message, "retire"),
  ),
});

const allCases = (living) => ({
  "all runs once on each worker, busy or starting, before any later call starts there": living(
    { size: 2, minSize: 2, plan: { gatedFrom: 1 } },
    async ({ call, all }, { reaches, open }) => {
      const held = call.hold();
      await reaches("Holding", 1);
      const calls = [all.note("first"), ...range(600).map((n) => call.note(n))];
      open("StartGate");
      await calls.at(-1);
      open("CallGate");
      same([await held, await calls[0]], [0, [1, 1]]);
      const notes = await all.notes();
      same([notes.map(([first]) => first), notes.flat().length], [["first", "first"], 602]);
    },
  ),

  "all rejects with what one worker throws, and obeys with": living({ size: 2, minSize: 2 }, async (pool) => {
    same((await rejects(pool.all.failAt(1), SyntaxError)).message, "at 1");
    const signal = AbortSignal.abort();
    await rejects(pool.with({ signal }).all.note(1), signal.reason);
    await rejects(pool.with({ timeout: 0 }).all.note(2), "TIMEOUT");
    same(await pool.all.notes(), [[], []]);
    await rejects(pool.with({ runTimeout: 1 }).all.never(), "TIMEOUT");
  }),

  "all refuses a handle, and a closed pool": living({}, async (pool) => {
    const [tx, rx] = bounded(1);
    mentions((await rejects(pool.all.note(tx.transfer()), TypeError)).message, "all.note", "handle");
    await rejects(rx.recv(), "PEER_LOST");
    const accepted = pool.all.index();
    await Promise.all([pool.close(), rejects(pool.all.index(), "CLOSED")]);
    same(await accepted, [0]);
  }),

  "all leaves out a worker that retires first": living({}, async ({ call, all }) => {
    same(await Promise.all([call.retire(), all.serial(), call.serial()]), [undefined, [], 1]);
  }),
});

export function lifeCases(host) {
  const source = () => host.source("life-worker.js");
  const living = livingOn(source);
  return {
    ...startCases(living, source),
    ...sizeCases(living),
    ...allCases(living),
    ...endCases(living),
    ...adviceCases(living, source),
    ...(host.mayBlock && {
      "a caller that only blocks gets its workers started and replaced": living(
        { minSize: 0, plan: { retiresAfter: 2 } },
        ({ callSync }, { count }) => {
          same(
            range(5).map((n) => callSync.count(n)),
            range(5),
          );
          same([count("Starts"), count("Disposals")], [3, 2]);
        },
      ),
    }),
  };
}
