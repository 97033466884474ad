// Parties that must be woken, or let go of, though nothing in the usual run of a call does so.

import { setTimeout as sleep } from "node:timers/promises";
import { connect, serve, workerPool } from "sabchan/workers";
import { expect, onTestFinished, test } from "vitest";
import { until } from "../browser/cases.js";
import { retainedBytes } from "../scaling/measure.js";

function open(options) {
  const pool = workerPool(new URL("wake-ups-worker.js", import.meta.url), { size: 1, ...options });
  onTestFinished(() => pool.terminate());
  return pool;
}

const makeFlags = () => new Int32Array(new SharedArrayBuffer(8));

test("a worker that has blocked outside any call takes calls again", async () => {
  const pool = open();
  let isDone = false;
  const page = serve({
    slow: () => sleep(20),
    done() {
      isDone = true;
    },
  });
  onTestFinished(() => page.close());
  await pool.call.blockInTimer(page.address);
  await until(() => isDone);
  expect(await pool.call.id()).toBeGreaterThan(0);
});

test("a call that woke a worker which is stuck outside any call goes to another", async () => {
  const pool = open({ size: 2, minSize: 2 });
  const flags = makeFlags();
  await pool.all.id();
  await pool.call.stickInTimer(flags);
  await until(() => Atomics.load(flags, 0) === 1);
  expect(await pool.call.id()).toBeGreaterThan(0);
});

test("a lost worker's last callback can block on the worker that has replaced it", async () => {
  const [pool, guest, flags] = [open(), open(), makeFlags()];
  const first = await pool.call.id();
  const outcome = guest.call.callFromLateCallback(pool.address, flags);
  let second = first;
  while (second === first) second = await sleep(5).then(() => pool.call.id());
  Atomics.store(flags, 0, 1);
  Atomics.notify(flags, 0);
  expect(await outcome).toEqual(["PEER_LOST", second]);
});

test("a guest that dies as it asks for a worker does not keep the next from getting one", async () => {
  const [{ address }, guests] = [open({ minSize: 0 }), open()];
  await expect(guests.call.dieBeforeNotifying(address)).rejects.toMatchObject({ code: "PEER_LOST" });
  expect(await guests.call.idFrom(address)).toBeGreaterThan(0);
});

test("a stuck worker is replaced, though the guest that condemned it died before it could say so", async () => {
  const [pool, guests] = [open(), open()];
  const stuck = await pool.call.id();
  await expect(guests.call.dieOnCondemning(pool.address)).rejects.toMatchObject({ code: "PEER_LOST" });
  expect(await pool.call.id()).toBeGreaterThan(stuck);
});

test("a guest that leaves does not cost the pool the worker which replaced one that its call killed", async () => {
  const pool = open({ cancelGrace: 1 });
  const connection = connect(pool.address);
  await expect(connection.call.die()).rejects.toMatchObject({ code: "PEER_LOST" });
  const second = await connection.call.id();
  await connection.close();
  expect(await pool.call.idAfter(200)).toBe(second);
});

test("a worker that dies idle is reported, though the last in its seat died in a call", async () => {
  const errors = [];
  const pool = open({ onError: (error) => errors.push(error.exitCode) });
  await expect(pool.call.die()).rejects.toMatchObject({ exitCode: 1 });
  await pool.call.dieIdle();
  await until(() => errors.length > 0);
  expect(errors).toEqual([2]);
});

test("a worker that dies idle is reported, though a guest has yet to hear that the last died in its call", async () => {
  const errors = [];
  const [pool, guests, flags] = [
    open({ onError: (error) => errors.push(error.exitCode) }),
    open(),
    makeFlags(),
  ];
  const first = await pool.call.id();
  const outcome = guests.call.killAndStall(pool.address, flags);
  while ((await pool.call.id()) === first) await sleep(5);
  await pool.call.dieIdle();
  await until(() => errors.length > 0);
  Atomics.store(flags, 0, 1);
  Atomics.notify(flags, 0);
  expect([await outcome, errors]).toEqual(["PEER_LOST", [2]]);
});

test.each([0, 1])("a closed service is collected, after %i connections", async (connections) => {
  async function serveAndClose() {
    const service = serve({ one: () => 1 });
    for (let left = connections; left > 0; left--) {
      const connection = connect(service.address);
      expect(await connection.call.one()).toBe(1);
      await sleep(1);
      await connection.close();
    }
    await sleep(1);
    await service.close();
    return new WeakRef(service.address.buffer);
  }
  const memory = await serveAndClose();
  do {
    await sleep(5);
    retainedBytes();
  } while (memory.deref() !== undefined);
});
