// Keeps a pool busy while its workers are killed and its calls are cancelled, and accounts for every call.

import { ok, strictEqual } from "node:assert/strict";
import { Worker } from "node:worker_threads";
import { workerPool } from "sabchan/workers";
import { seeded } from "./random.js";

const WORKER = new URL("pool-worker.js", import.meta.url);
const SIZE = 2;
const CALLERS = 48;
const MEAN_CALLS_PER_KILL = 600;
const SETTLE_MS = 30_000;

const sharedInts = (length) => new Int32Array(new SharedArrayBuffer(4 * length));

/** By call id. `clock` ticks at each start, and `previous` is when the call's worker began the call before. */
const createLedger = (calls) => ({
  clock: sharedInts(1),
  starts: sharedInts(calls),
  previous: sharedInts(calls),
});

/** Each makes one call, and gives back its id. */
const WAYS = [
  ...Array(6).fill(({ call }, id) => call.quick(id)),
  ({ call }, id) => call.slow(id),
  ({ call }, id) => call.awaiting(id),
  async ({ call }, id) => (await call.padded(id, id % 4 ? "x".repeat(20_000) : sharedInts(1)))[0],
  async ({ stream }, id) => {
    let items = 0;
    for await (const item of stream.streamed(id)) {
      strictEqual(item, id);
      if (++items === 10 && id % 2) return id;
    }
    return items === 30 && id;
  },
];

/** Goes on until there have been at least `kills` kills, and as many timeouts and aborts. Throws at a fault. */
export async function soakPools({ seed, kills, concurrency }) {
  const random = seeded(seed);
  const ledger = createLedger(4 * kills * MEAN_CALLS_PER_KILL + 100_000);
  const cancelledAt = new Map();
  const tally = { calls: 0, kills: 0, timeouts: 0, aborts: 0, lost: 0 };
  const workers = new Set();
  const spawn = () => {
    const worker = new Worker(WORKER, { workerData: ledger });
    workers.add(worker);
    return worker.on("exit", () => workers.delete(worker) && tally.kills++);
  };
  const pool = workerPool(spawn, { size: SIZE, concurrency, cancelGrace: 2 });
  let nextKillAt = MEAN_CALLS_PER_KILL;

  function makeKillingCall(id) {
    nextKillAt = id + 1 + random(2 * MEAN_CALLS_PER_KILL);
    const how = random(4);
    if (how === 0) return pool.with({ runTimeout: 1 }).call.stall(id);
    if (how === 1) return pool.call.exit(id);
    setTimeout(() => [...workers][random(workers.size)]?.terminate(), random(3));
    return pool.call.quick(id);
  }

  function makeCall(id) {
    if (id >= nextKillAt) return makeKillingCall(id);
    const way = WAYS[random(WAYS.length)];
    const limit = random(40);
    if (limit === 0) return way(pool.with({ timeout: 1 + random(2) }), id);
    // With a limit, since every worker may be in a stream that only this thread can read.
    if (limit === 1 && random(20) === 0) return pool.with({ timeout: 30 }).callSync.quick(id);
    if (limit > 2) return way(pool, id);
    const controller = new AbortController();
    [queueMicrotask, setImmediate][random(2)](() => controller.abort({ code: "ABORTED" }));
    return way(pool.with({ signal: controller.signal }), id);
  }

  async function keepCalling() {
    while (Math.min(tally.kills, tally.timeouts, tally.aborts) < kills) {
      const id = ++tally.calls;
      ok(id < ledger.starts.length, "the ledger is full, so kills or cancels have stopped");
      const watchdog = setTimeout(() => ok(false, `call ${id} did not settle`), SETTLE_MS);
      try {
        strictEqual(await makeCall(id), id);
        strictEqual(Atomics.load(ledger.starts, id), 1);
      } catch (error) {
        const outcome = { TIMEOUT: "timeouts", ABORTED: "aborts", PEER_LOST: "lost" }[error.code];
        if (!outcome) throw error;
        tally[outcome]++;
        if (outcome !== "lost") cancelledAt.set(id, Atomics.load(ledger.clock, 0));
      }
      clearTimeout(watchdog);
    }
  }

  let result;
  try {
    await Promise.all(Array.from({ length: CALLERS }, keepCalling));
    result = { ...tally };
    strictEqual(pool.queued, 0);
  } finally {
    await pool.terminate();
  }
  strictEqual(
    ledger.starts.findIndex((starts) => starts > 1),
    -1,
    "a call ran twice",
  );
  for (const [id, at] of cancelledAt) {
    // One that a worker had claimed may begin just after its cancel, but only as that worker's next call.
    ok(ledger.starts[id] === 0 || ledger.previous[id] < at, `call ${id} started after it was cancelled`);
  }
  ok(tally.lost <= tally.kills * concurrency, `${tally.kills} kills failed ${tally.lost} calls`);
  return result;
}

let idlePool;

/** A workload for test/scaling/measure.js: every call is queued before any result is read. */
export const QUEUED_CALLS = {
  usual: 100_000,
  async run(load, atPeak) {
    idlePool ??= workerPool(new URL("../workers/worker.js", import.meta.url), { size: 1 });
    const { call } = idlePool.with({ timeout: 600_000 });
    const calls = Array.from({ length: load }, (_, id) => (id % 10 ? idlePool.call : call).echo({ id }));
    atPeak();
    for (const [id, pending] of calls.entries()) strictEqual((await pending).id, id);
  },
};
