// Makes many calls of each sort, and weighs both threads before and after.

import { ok, strictEqual } from "node:assert/strict";
import { callback, connect, transfer, workerPool } from "sabchan/workers";
import { retainedBytes } from "../scaling/measure.js";

const WORKER = new URL("memory-worker.js", import.meta.url);
const IN_FLIGHT = 64;

/** What a thread may gain over one sort: a byte for each of a million calls, which is less than any object. */
const FLAT_BYTES = 2 ** 20;

const { signal } = new AbortController();
const shared = new SharedArrayBuffer(8);
const lent = () => callback((n) => n);

function moved(n) {
  const numbers = new Int32Array([n]);
  return transfer(numbers, [numbers.buffer]);
}

const awaited = (makeCall) => (callers, count) => {
  let next = 0;
  const loop = async () => {
    for (let n = next++; n < count; n = next++) strictEqual(await makeCall(callers, n), n);
  };
  return Promise.all(Array.from({ length: IN_FLIGHT }, loop));
};

/** The event loop gets no turn until the threads have been weighed, so it cannot be what frees anything. */
const blocking = (makeCall) => (callers, count) => {
  for (let n = 0; n < count; n++) strictEqual(makeCall(callers, n), n);
};

async function lastOf(stream) {
  let last;
  for await (last of stream);
  return last;
}

/** By name: how to make the calls, and for the slower sorts what share of a million is made. */
export const SORTS = {
  awaited: [awaited(({ pool }, n) => (n % 2 ? pool.call.first(n) : pool.call.later(n)))],
  blocking: [blocking(({ pool }, n) => pool.callSync.first(n))],
  "with a timeout and a signal": [
    awaited(({ pool }, n) => pool.with({ signal, timeout: 600_000 }).call.first(n)),
  ],
  "blocking, with a timeout": [blocking(({ pool }, n) => pool.with({ timeout: 600_000 }).callSync.first(n))],
  "with a signal as an argument": [awaited(({ pool }, n) => pool.call.listen(n, signal))],
  "with callbacks": [awaited(({ pool }, n) => pool.call[n % 4 ? "apply" : "applySync"](n, lent()))],
  "blocking, with callbacks": [blocking(({ pool }, n) => pool.callSync.applySync(n, lent()))],
  "over a connection to a pool": [awaited(({ guest }, n) => guest.call.first(n))],
  "blocking, over a connection to a service": [blocking(({ service }, n) => service.callSync.first(n))],
  streamed: [awaited(({ pool }, n) => lastOf(pool.stream.twice(n))), 1 / 5],
  "with port parcels": [
    awaited(async ({ pool }, n) => (await pool.call.second(shared, moved(n)))[0]),
    1 / 20,
  ],
  "blocking, with port parcels": [
    blocking(({ pool }, n) => pool.callSync.second(shared, moved(n))[0]),
    1 / 20,
  ],
};

/** Throws if either thread has grown. Otherwise returns by how many bytes each has. */
export async function checkFlatMemory(sort, calls) {
  const [makeCalls] = SORTS[sort];
  const pool = workerPool(WORKER, { size: 1, concurrency: 8 });
  const callers = { pool, guest: connect(pool.address), service: connect(await pool.call.host()) };
  const weigh = () => [retainedBytes(), pool.callSync.retainedBytes()];
  try {
    // For the code to be compiled, and each table to reach its size.
    await makeCalls(callers, 5000);
    const before = weigh();
    const pending = makeCalls(callers, calls);
    if (pending) await pending;
    const [caller, worker] = weigh().map((bytes, thread) => bytes - before[thread]);
    ok(
      Math.max(caller, worker) < FLAT_BYTES,
      `the caller grew by ${caller} bytes, and the worker by ${worker}`,
    );
    return { caller, worker };
  } finally {
    await pool.terminate();
    await Promise.all([callers.guest.close(), callers.service.close()]);
  }
}
