// What each thread that calls the soaked pool does, be it the owner or a guest.

import { deepStrictEqual, ok, strictEqual } from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { callback } from "sabchan/workers";
import { count, Pace, sharedInts } from "./pool-ledger.js";

export const IDLE_MS = 15;
const SETTLE_MS = 30_000;

/** The function calls back three times, and then returns what the last gave it. */
async function withCallback(call, name, id) {
  const heard = [];
  const result = await call[name](
    id,
    callback((step) => heard.push(step) && id),
  );
  deepStrictEqual(heard, [0, 1, 2]);
  return result;
}

/** Each makes one call, and gives back its id. */
const WAYS = [
  ...Array(8).fill(({ call }, id) => call.quick(id)),
  ({ call }, id) => call.slow(id),
  ({ call }, id) => call.awaiting(id),
  ({ call }, id) => withCallback(call, id % 2 ? "awaitsCallback" : "blocksForCallback", id),
  ({ call }, id) => (id % 2 ? call.awaitsService(id) : call.blocksForService(id)),
  async ({ call }, id, hasPort) => {
    const padding = id % 4 ? "x".repeat(20_000) : hasPort ? sharedInts(1) : "x".repeat(100_000);
    return (await call.padded(id, padding))[0];
  },
  async ({ stream }, id) => {
    let items = 0;
    for await (const item of stream.streamed(id)) {
      strictEqual(item, id);
      if (++items === 10 && id % 2) return id;
    }
    return items === 30 && id;
  },
];

/** A stranded wait is an uncaught error. */
export async function watched(promise, what) {
  const watchdog = setTimeout(() => ok(false, `${what} did not settle`), SETTLE_MS);
  try {
    return await promise;
  } finally {
    clearTimeout(watchdog);
  }
}

/** Keeps `calls` in flight until the pace is Stop. `upset(id)` may make a call of its own in place of the usual. */
export function keepCalling(caller, { ledger, random, calls, hasPort, upset }) {
  async function makeCall(id) {
    const upsetting = upset(id);
    if (upsetting) return upsetting;
    const way = WAYS[random(WAYS.length)];
    const limit = random(40);
    if (limit === 0) return way(caller.with({ timeout: 1 + random(2) }), id, hasPort);
    // With a limit, since every worker may be in a stream that only this thread can read.
    if (limit === 1 && random(20) === 0) return caller.with({ timeout: 30 }).callSync.quick(id);
    if (limit > 2) return way(caller, id, hasPort);
    const controller = new AbortController();
    [queueMicrotask, setImmediate][random(2)](() => controller.abort({ code: "ABORTED" }));
    return way(caller.with({ signal: controller.signal }), id, hasPort);
  }

  async function accountFor(id) {
    ok(id < ledger.starts.length, "the ledger is full, so some kind of upset has stopped");
    try {
      strictEqual(await watched(makeCall(id), `call ${id}`), id);
      strictEqual(Atomics.load(ledger.starts, id), 1);
    } catch (error) {
      const outcome = { TIMEOUT: "timeouts", ABORTED: "aborts", PEER_LOST: "lost" }[error.code];
      if (!outcome) throw error;
      count(ledger, outcome);
      if (outcome === "lost") Atomics.store(ledger.isLost, id, 1);
      else Atomics.store(ledger.cancelledAt, id, Atomics.load(ledger.clock, 0));
    }
  }

  async function loop(_, index) {
    for (let pace = Pace.Busy; pace !== Pace.Stop; pace = Atomics.load(ledger.pace, 0)) {
      // In a lull one call trickles in, about when a worker would leave for want of any.
      if (pace === Pace.Lull) await sleep(random(index === 0 ? 8 * IDLE_MS : IDLE_MS));
      if (pace === Pace.Busy || index === 0) await accountFor(count(ledger, "calls"));
    }
  }

  return Promise.all(Array.from({ length: calls }, loop));
}
