// Keeps a pool busy from several threads, while it shrinks and grows, workers and callers are killed, and calls are
// cancelled. Accounts for every call.

import { ok, strictEqual } from "node:assert/strict";
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { serve, workerPool } from "sabchan/workers";
import { until } from "../browser/cases.js";
import { IDLE_MS, keepCalling, watched } from "./pool-calls.js";
import { count, createLedger, Pace, readTallies } from "./pool-ledger.js";
import { seeded } from "./random.js";

const WORKER = new URL("pool-worker.js", import.meta.url);
const GUEST = new URL("pool-guest.js", import.meta.url);
const SIZE = 3;
const MEAN_CALLS_PER_UPSET = 500;
/** A caller's kill, a retirement and a lull are each this much rarer than a worker's kill. */
const RARER = 5;

function audit(ledger, killedThreads, concurrency) {
  const { calls, kills, lost } = readTallies(ledger);
  let lostUnstarted = 0;
  for (let id = 1; id <= calls; id++) {
    const starts = ledger.starts[id];
    ok(starts <= 1, `call ${id} ran twice`);
    // One that a worker had claimed may begin just after its cancel, but only as that worker's next call.
    if (starts > 0 && ledger.cancelledAt[id] > 0)
      ok(ledger.previous[id] < ledger.cancelledAt[id], `call ${id} started after it was cancelled`);
    if (!ledger.isLost[id]) continue;
    if (starts === 0) lostUnstarted++;
    else ok(killedThreads.has(ledger.runner[id]), `call ${id} was lost by a worker that left in good order`);
  }
  // A worker can be killed between its claim and the function's first statement.
  ok(lostUnstarted <= kills, `${kills} kills failed ${lostUnstarted} calls that had not started`);
  ok(lost <= kills * concurrency, `${kills} kills failed ${lost} calls`);
}

/** Goes on until there have been at least `kills` kills, and as many timeouts and aborts. Throws at a fault. */
export async function soakPools({ seed, kills, concurrency }) {
  const random = seeded(seed);
  const ledger = createLedger(20 * kills * MEAN_CALLS_PER_UPSET + 1_000_000);
  const [workers, guests, killedThreads] = [new Set(), new Set(), new Set()];
  const service = serve({ echo: (id) => id });
  const pool = workerPool(startWorker, {
    size: SIZE,
    minSize: 0,
    idleTimeout: IDLE_MS,
    concurrency,
    cancelGrace: 2,
    setup: { ledger, service: service.address },
    onError: (error) => strictEqual(error.code, "PEER_LOST"),
  });
  const isRunning = () => Atomics.load(ledger.pace, 0) !== Pace.Stop;
  const changePace = (from, to) => Atomics.compareExchange(ledger.pace, 0, from, to);
  const waitFor = (what, condition) =>
    watched(
      until(() => condition() || !isRunning()),
      what,
    );
  let nextUpsetAt = MEAN_CALLS_PER_UPSET;

  function startWorker() {
    const worker = new Worker(WORKER);
    const { threadId } = worker;
    workers.add(worker);
    return worker.on("exit", (code) => {
      workers.delete(worker);
      if (code === 0) return;
      killedThreads.add(threadId);
      count(ledger, "kills");
    });
  }

  function startGuest() {
    const guest = new Worker(GUEST, {
      workerData: { address: pool.address, ledger, seed: 1 + random(2 ** 30) },
    });
    guests.add(guest);
    return { guest, ended: once(guest, "exit").then(() => guests.delete(guest)) };
  }

  function upset(id) {
    if (id < nextUpsetAt) return;
    nextUpsetAt = id + 1 + random(2 * MEAN_CALLS_PER_UPSET);
    const how = random(5);
    if (how === 0) return pool.with({ runTimeout: 1 }).call.stall(id);
    if (how === 1) return pool.call.exit(id);
    if (how === 2) return pool.call.retire(id);
    setTimeout(() => [...workers][random(workers.size)]?.terminate(), random(3));
  }

  function someCallsLater() {
    const goal = readTallies(ledger).calls + random(2 * RARER * MEAN_CALLS_PER_UPSET);
    return until(() => readTallies(ledger).calls >= goal || !isRunning());
  }

  async function keepKillingGuests() {
    while (isRunning()) {
      const { guest, ended } = startGuest();
      const kill = async () => {
        await once(guest, "message");
        await someCallsLater();
        if ((await guest.terminate()) === 1) count(ledger, "callerKills");
      };
      await Promise.all([ended, Promise.race([ended, kill()])]);
    }
  }

  async function keepResizing() {
    while (isRunning()) {
      await someCallsLater();
      await waitFor("the pool's growth", () => pool.size === SIZE);
      changePace(Pace.Busy, Pace.Lull);
      const goal = readTallies(ledger).idled + 1 + random(SIZE);
      await waitFor("the pool's shrinking", () => readTallies(ledger).idled >= goal);
      if (changePace(Pace.Lull, Pace.Busy) === Pace.Lull) count(ledger, "lulls");
    }
  }

  function hasReachedGoals() {
    const tally = readTallies(ledger);
    const rarest = Math.min(tally.callerKills, tally.retired, tally.idled, tally.lulls);
    return Math.min(tally.kills, tally.timeouts, tally.aborts, RARER * rarest) >= kills || !isRunning();
  }

  const stop = () => Atomics.store(ledger.pace, 0, Pace.Stop);
  let result;
  try {
    await Promise.all([
      keepCalling(pool, { ledger, random, calls: 32, hasPort: true, upset }),
      // This one is never killed, so a call that it is left waiting for shows.
      startGuest().ended,
      keepKillingGuests(),
      keepResizing(),
      until(hasReachedGoals).then(stop),
    ]);
    result = readTallies(ledger);
    strictEqual(pool.queued, 0);
    await watched(pool.close(), "the pool's close");
    await watched(service.close(), "the service's close");
  } finally {
    stop();
    await Promise.all([pool, ...guests].map((thread) => thread.terminate()));
  }
  audit(ledger, killedThreads, concurrency);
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
