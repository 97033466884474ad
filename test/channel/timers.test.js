// Faked timers, clocks and random numbers. test/package runs the real frameworks.

import { attach, bounded, codecs, EMPTY, RegionPool, rendezvous, select } from "sabchan";
import { afterEach, describe, expect, it, vi } from "vitest";
import { rejects } from "../conformance/assert.js";
import { inProcess, onThread } from "../support/threads.js";
import { range } from "../support/values.js";

afterEach(() => vi.useRealTimers());

/** Makes promise calls until the library owes the event loop a turn. `rx` then has a message, and a receive pending. */
async function saturate() {
  const [tx, rx] = bounded(4, { codec: codecs.f64 });
  for (let value = 0; ; value++) {
    tx.trySend(value);
    const received = rx.recv();
    if (rx.length === 1) return { tx, rx, value, received };
    await received;
  }
}

describe("while the event loop is owed a turn", () => {
  it("a long batch does not hold up a receive on another channel", async () => {
    const [tx, rx] = bounded(1);
    const [batchTx, batchRx] = bounded(2 ** 19, { codec: codecs.f64 });
    tx.trySend("stop");
    await saturate();
    const sent = batchTx.sendMany(Array(2 ** 19).fill(1));
    await rx.recv();
    expect(batchRx.isFull).toBe(false);
    batchRx.close();
    await rejects(sent, "DISCONNECTED");
  });

  it("a receive that is closed gets bytes of its own", async () => {
    const [tx, rx] = bounded(1, { codec: codecs.bytesView });
    tx.trySend(Uint8Array.of(1, 2, 3));
    await saturate();
    const received = rx.recv();
    rx.close();
    const bytes = await received;
    expect([[...bytes], bytes.buffer instanceof SharedArrayBuffer]).toEqual([[1, 2, 3], false]);
  });

  it("closing a receiver gives its loop no further message", async () => {
    const [tx, rx] = bounded(1);
    const other = rx.clone();
    tx.trySend("kept");
    await saturate();
    const step = rx[Symbol.asyncIterator]().next();
    rx.close();
    expect(other.tryRecv()).toBe("kept");
    await rejects(step, "CLOSED");
  });

  it("sends that nobody awaits do not pile up", async () => {
    const [tx, rx] = bounded(1);
    await saturate();
    const first = tx.send(0);
    for (let count = 0; count < 50_000; count++) tx.send(rx.recvSync());
    expect(await Promise.race([first, "still held"])).toBeUndefined();
  });
});

describe("under fake timers", () => {
  it("a timeout fires when fake time reaches it, and not before", async () => {
    vi.useFakeTimers();
    for (const limit of [() => ({ timeout: 5000 }), () => ({ deadline: Date.now() + 5000 })]) {
      let code;
      bounded(1)[1]
        .recv(limit())
        .catch((error) => (code = error.code));
      await vi.advanceTimersByTimeAsync(4999);
      expect(code).toBeUndefined();
      await vi.advanceTimersByTimeAsync(1);
      expect(code).toBe("TIMEOUT");
    }
  });

  it("a timeout beyond setTimeout's range is not cut short", async () => {
    vi.useFakeTimers();
    const [tx, rx] = bounded(1);
    const received = rx.recv({ timeout: 2 ** 32 });
    vi.advanceTimersByTime(2 ** 32 - 1);
    tx.trySend(1);
    expect([await received, vi.getTimerCount()]).toEqual([1, 0]);
  });

  it("a pending call with no timeout has no timer", async () => {
    vi.useFakeTimers();
    const [[tx, one], [, other]] = [rendezvous(), rendezvous()];
    const chosen = select({ one, other });
    await vi.runAllTimersAsync();
    expect(vi.getTimerCount()).toBe(0);
    await tx.send(1);
    expect((await chosen).value).toBe(1);
  });

  it("restoring them in the middle of a busy loop stops nothing", async () => {
    vi.useFakeTimers();
    const { received, value } = await saturate();
    vi.useRealTimers();
    expect(await received).toBe(value);
    await rejects(bounded(1)[1].recv({ timeout: 1 }), "TIMEOUT");
  });
});

describe("a receive that waits for the event loop's turn", () => {
  it("has taken nothing, so a clone can have the message", async () => {
    const { rx, tx, value, received } = await saturate();
    expect(rx.clone().tryRecv()).toBe(value);
    tx.trySend(-1);
    expect(await received).toBe(-1);
  });

  it.each(["close", "transfer"])("still gets the message that was there before a %s", async (method) => {
    const { rx, value, received } = await saturate();
    rx[method]();
    expect(await received).toBe(value);
  });

  it("keeps its place ahead of later calls", async () => {
    const { rx, tx, value, received } = await saturate();
    tx.trySendMany([-1, -2]);
    const next = rx.recv({ timeout: 0 });
    expect([rx.tryRecv(), rx.tryRecv(), await received, await next]).toEqual([-2, EMPTY, value, -1]);
  });

  it("makes room for a trySend", async () => {
    const { tx, received } = await saturate();
    expect(tx.trySendMany(range(9))).toBe(4);
    await received;
  });
});

it("an abort event that is only dispatched cancels nothing, and the real one still does", async () => {
  const controller = new AbortController();
  controller.signal.addEventListener(
    "abort",
    (event) => controller.signal.aborted && event.stopImmediatePropagation(),
  );
  const received = bounded(1)[1].recv({ signal: controller.signal });
  await new Promise(setImmediate);
  controller.signal.dispatchEvent(new Event("abort"));
  controller.abort("stop");
  await expect(received).rejects.toBe("stop");
});

it("a setTimeout that calls back at once times a call out cleanly", async () => {
  const outcome = await inProcess(async ({ bounded }) => {
    globalThis.setTimeout = (callback) => callback();
    const [tx, rx] = bounded(1);
    return [await rx.recv({ timeout: 50 }).catch(({ code }) => code), tx.trySend(1), await rx.recv()];
  });
  expect(outcome).toEqual(["TIMEOUT", true, 1]);
});

it("even with the real clock stopped, timers get their turn and a blocking call times out", async () => {
  const spin = async ({ bounded, throws }) => {
    const [tx, rx] = bounded(1);
    let hasFired = false;
    setTimeout(() => (hasFired = true), 1);
    while (!hasFired) await Promise.all([tx.send(1), rx.recv()]);
    return throws(() => rx.recvSync({ timeout: 5 }), "TIMEOUT").code;
  };
  expect(await inProcess(spin, { prelude: "process.uptime = () => 1" })).toBe("TIMEOUT");
});

it("threads whose random numbers and clocks agree still make different channels and pools", async () => {
  const make = ({ load }, name) => {
    const { random } = Math;
    const { uptime } = process;
    Math.random = () => 0.5;
    process.uptime = () => 1;
    // The CommonJS copy has yet to be loaded on this thread.
    const { RegionPool, regionSize, oneshot } = load("sabchan");
    const pool = new RegionPool({ regionBytes: regionSize({ kind: "oneshot" }), count: 1 });
    const [tx, rx] = oneshot({ region: pool });
    tx.send(name);
    Math.random = random;
    process.uptime = uptime;
    return [pool.share(), rx.transfer()];
  };
  const made = await Promise.all([onThread(make, "A"), onThread(make, "B")]);
  const [[poolA, a], [poolB, b]] = made.map((handles) => handles.map((handle) => attach(handle)));
  expect([poolA, poolB].every((pool) => pool instanceof RegionPool)).toBe(true);
  expect([a.sameChannel(b), a.tryRecv(), b.tryRecv()]).toEqual([false, "A", "B"]);
});
