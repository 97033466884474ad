// Rivals go on until the waiting send is through, or until far more has passed it than fairness allows.

import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { bounded, codecs, EMPTY, rendezvous, select, sending, supervise } from "sabchan";
import { describe, expect, it } from "vitest";
import { rejects } from "../conformance/assert.js";
import { moduleOf, onThread } from "../support/threads.js";
import { nextTask, range } from "../support/values.js";

const KIB = 1024;
const MIB = 1024 * KIB;
const BYTES = { codec: codecs.bytes };
const WAITER = 7;
const TOO_MANY = 3000;

const bytesOf = (length, fill = 0) => new Uint8Array(length).fill(fill);

function fill(tx, length) {
  let count = 0;
  while (tx.trySend(bytesOf(length))) count++;
  return count;
}

/** Takes messages until the waiter's comes, letting `between` run after each. Returns how many came first. */
async function passersBy(rx, between) {
  for (let count = 0; count < TOO_MANY; count++) {
    if ((await rx.recv())[0] === WAITER) return count;
    await between();
  }
  return Infinity;
}

const SHAPES = [
  ["short of spill space", 1024, 64 * KIB, 512 * KIB],
  ["of the largest size", 1024, 64 * KIB, MIB],
  ["short of a place in the ring", 16, 8, 512 * KIB],
  ["that is small", 16, 8, 8],
  ["on a channel of one", 1, 8, 512 * KIB],
];

describe.each(SHAPES)("a waiting send %s gets its turn", (_, capacity, rivalBytes, waiterBytes) => {
  function fullChannel() {
    const [tx, rx] = bounded(capacity, BYTES);
    return [tx, rx, fill(tx, rivalBytes)];
  }

  it("against a rival that waits on this thread", async () => {
    const [tx, rx, queued] = fullChannel();
    const rival = (async () => {
      for (;;) await tx.send(bytesOf(rivalBytes));
    })();
    const sent = tx.clone().send(bytesOf(waiterBytes, WAITER));
    expect(await passersBy(rx, nextTask)).toBeLessThan(queued + 50);
    await sent;
    rx.close();
    await rejects(rival, "DISCONNECTED");
  });

  it("in a select, against a rival that refills at once", async () => {
    const [tx, rx, queued] = fullChannel();
    const chosen = select({ out: sending(tx.clone(), bytesOf(waiterBytes, WAITER)), idle: rendezvous()[1] });
    expect(await passersBy(rx, () => fill(tx, rivalBytes))).toBeLessThan(queued + 50);
    expect((await chosen).key).toBe("out");
  });

  it("on another thread, against a rival that refills at once", async () => {
    const [tx, rx] = fullChannel();
    const [stepTx, steps] = bounded(1);
    const [doneTx, done] = bounded(1);
    // Each order makes it look at the channel, so the count does not depend on how fast its thread is.
    const waiter = onThread(
      ({ attach }, handles, message) => {
        const [sender, orders, reports] = handles.map((handle) => attach(handle));
        const sent = sender.send(message);
        for (const _ of orders) reports.sendSync(sender.length);
        return sent;
      },
      [tx.clone(), steps, doneTx].map((end) => end.transfer()),
      bytesOf(waiterBytes, WAITER),
    );
    const passed = await passersBy(rx, () => {
      fill(tx, rivalBytes);
      stepTx.sendSync(0);
      done.recvSync();
    });
    expect(passed).toBeLessThan(TOO_MANY);
    stepTx.close();
    await waiter;
  });
});

it("a large send gets its turn against blocking rivals on other threads", async () => {
  const [tx, rx] = bounded(1024, BYTES);
  fill(tx, 64 * KIB);
  const rivals = range(2).map(() =>
    onThread(({ attach, throws }, handle) => {
      const sender = attach(handle);
      throws(() => {
        for (;;) sender.sendSync(new Uint8Array(65536));
      }, "DISCONNECTED");
    }, tx.clone().transfer()),
  );
  for (const _ of range(100)) await rx.recv();
  const sent = tx.send(bytesOf(MIB, WAITER));
  expect(await passersBy(rx, () => sleep(1))).toBeLessThan(TOO_MANY);
  rx.close();
  await Promise.all([sent, ...rivals]);
});

it("a large send gets its turn against overwrites, which lose nothing that they do not return", async () => {
  const [tx, rx] = bounded(1024, BYTES);
  let balance = fill(tx, 64 * KIB);
  let isSent = false;
  const sent = tx.clone().send(bytesOf(MIB, WAITER));
  sent.then(() => (isSent = true));
  for (let round = 0; !isSent; round++) {
    expect(round).toBeLessThan(TOO_MANY);
    balance += 1 - tx.sendOverwrite(bytesOf(64 * KIB)).length;
    await nextTask();
  }
  expect(rx.drain()).toHaveLength(balance + 1);
});

it("a large send gets its turn on a rendezvous whose spill space is full of offers", async () => {
  const [tx, rx] = rendezvous(BYTES);
  const rivals = range(24).map(async () => {
    for (const sender = tx.clone(); ; ) await sender.send(bytesOf(256 * KIB));
  });
  const sent = tx.send(bytesOf(MIB, WAITER));
  expect(await passersBy(rx, nextTask)).toBeLessThan(200);
  rx.close();
  await Promise.all([sent, ...rivals.map((rival) => rejects(rival, "DISCONNECTED"))]);
});

/** A worker whose send has priority, and which then never looks at the channel again. */
async function stalledWaiter(tx) {
  const handle = tx.clone().transfer();
  const stall = ({ attach, load }) => {
    const { parentPort, workerData } = load("node:worker_threads");
    const sender = attach(workerData);
    sender.send(new Uint8Array(1 << 20));
    // Each lets the pending send try again.
    for (let tries = 0; tries < 10; tries++) sender.trySend(new Uint8Array(1));
    parentPort.postMessage("stalled");
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  };
  const worker = supervise(new Worker(moduleOf(stall), { workerData: handle }), handle);
  await once(worker, "message");
  return worker;
}

describe("what was set aside for a waiter is freed", () => {
  it.each(
    Object.entries({
      "by a timeout": (tx) => () => rejects(tx.clone().send(bytesOf(MIB), { timeout: 5 }), "TIMEOUT"),
      "by a blocking timeout": (tx) => () =>
        expect(() => tx.clone().sendSync(bytesOf(MIB), { timeout: 5 })).toThrow(/time/),
      async "by an abort"(tx) {
        const controller = new AbortController();
        const sent = tx.clone().send(bytesOf(MIB), { signal: controller.signal });
        await nextTask();
        return () => controller.abort() ?? rejects(sent, controller.signal.reason);
      },
      async "by a transfer"(tx) {
        const waiter = tx.clone();
        const sent = waiter.send(bytesOf(MIB));
        await nextTask();
        return () => waiter.transfer() && rejects(sent, "CLOSED");
      },
      async "when another arm of its select wins"(tx) {
        const [other, ready] = bounded(1);
        const chosen = select({ out: sending(tx.clone(), bytesOf(MIB)), ready });
        await nextTask();
        return () => other.trySend(1) && chosen;
      },
      async "when its thread is killed"(tx) {
        const worker = await stalledWaiter(tx);
        return () => worker.terminate();
      },
    }),
  )("%s", async (_, startWaiting) => {
    const [tx, rx] = bounded(1024, BYTES);
    const room = fill(tx, 64 * KIB);
    const end = await startWaiting(tx);
    await end();
    rx.drain();
    expect(fill(tx, 64 * KIB)).toBe(room);
  });
});

describe("a waiter that has stalled", () => {
  it("keeps only its own room, and loses that to a waiter that goes on trying", async () => {
    const [tx, rx] = bounded(1024, BYTES);
    const room = fill(tx, 64 * KIB);
    const worker = await stalledWaiter(tx);
    rx.drain();
    expect(fill(tx, 64 * KIB)).toBe(room - MIB / (64 * KIB));
    const rival = tx.clone();
    const sent = tx.send(bytesOf(MIB, WAITER));
    expect(await passersBy(rx, () => fill(rival, 64 * KIB))).toBeLessThan(room + 50);
    await sent;
    await worker.terminate();
  });

  it.each(["recv", "tryRecv"])("does not stop a channel of one whose receiver uses %s", async (method) => {
    const [tx, rx] = bounded(1, BYTES);
    fill(tx, 8);
    const worker = await stalledWaiter(tx);
    const sender = onThread(({ attach }, handle) => {
      const rival = attach(handle);
      for (let id = 1; id <= 20; id++) rival.sendSync(Uint8Array.of(id));
    }, tx.transfer());
    const ids = [];
    while (ids.length <= 20) {
      const message = await rx[method]();
      if (message === EMPTY) await nextTask();
      else ids.push(message[0]);
    }
    expect(ids).toEqual(range(21));
    await Promise.all([sender, worker.terminate()]);
  });
});
