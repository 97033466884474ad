// Timeouts, deadlines, aborts, and calls that wait on another thread.

import { EMPTY, select, sending } from "sabchan";
import { check, rejects, same, throws } from "./assert.js";
import { KINDS, pass, put } from "./kinds.js";

const LIMITS = [
  () => ({ timeout: 0 }),
  () => ({ timeout: 2 }),
  () => ({ deadline: 0 }),
  () => ({ deadline: new Date(Date.now() + 2) }),
  () => ({ timeout: 2, deadline: Date.now() + 1e9 }),
];

function openFull(kind) {
  const [tx, rx] = kind.open();
  const queued = [1, 2, 3].slice(0, kind.capacity);
  same(tx.trySendMany([1, 2, 3, 4]), kind.capacity);
  return { tx, rx, queued };
}

export const waitingCases = (kind, crew, host) => ({
  async "a receive that times out takes nothing, and leaves the channel usable"() {
    const [tx, rx] = kind.open();
    for (const limit of LIMITS) {
      await rejects(rx.recv(limit()), "TIMEOUT");
      await rejects(rx.recvMany([0], limit()), "TIMEOUT");
    }
    same(await pass(tx, rx, 1), 1);
  },

  async "a timeout does not fire early"() {
    const start = performance.now();
    await rejects(kind.open()[1].recv({ timeout: 10 }), "TIMEOUT");
    check(performance.now() - start >= 9.9, "10 ms to have passed");
  },

  async "a blocked call times out in a worker"() {
    for (const limit of LIMITS) {
      await rejects(crew.run(0, "call", kind.open()[1].transfer(), "recvSync", limit()), "TIMEOUT");
    }
    await rejects(
      crew.run(0, "call", kind.open()[0].transfer(), "disconnectedSync", { timeout: 1 }),
      "TIMEOUT",
    );
  },

  async "an abort rejects with the signal's reason, and takes nothing"() {
    const [tx, rx] = kind.open();
    const controller = new AbortController();
    const { signal } = controller;
    const reason = new Error("enough");
    const calls = [rx.recv({ signal }), rx.recvMany([0], { signal }), tx.disconnected({ signal })];
    controller.abort(reason);
    await Promise.all(calls.map((call) => rejects(call, reason)));
    const sent = put(tx, 2);
    await rejects(rx.recv({ signal }), reason);
    same(await rx.recv(), 2);
    await sent;
  },

  async "a blocked sender wakes a pending receive"() {
    const [tx, rx] = kind.open();
    same((await Promise.all([rx.recv(), crew.run(0, "produce", tx.transfer(), [8])]))[0], 8);
  },

  async "worker to worker, blocking and with promises, it keeps the order and the last message"() {
    const values = Array.from({ length: kind.kind === "oneshot" ? 1 : 300 }, (_, index) => index);
    for (const task of ["consume", "consumeAsync"]) {
      const [tx, rx] = kind.open();
      const [got] = await Promise.all([
        crew.run(0, task, rx.transfer()),
        crew.run(1, "produce", tx.transfer(), values),
      ]);
      // The kinds that never wait may drop messages, but not reorder or repeat them.
      same(
        got,
        kind.waits ? values : values.filter((value) => value === values.at(-1) || got.includes(value)),
      );
    }
  },

  async "a select completes its arm, across threads"() {
    const [tx, rx] = kind.open();
    const idle = KINDS.map((other) => other.open()[1]);
    const chosen = crew.run(
      0,
      "select",
      [rx, ...idle].map((end) => end.transfer()),
    );
    const { key, ok } = await select({ idle: kind.open()[1], out: sending(tx, 4) });
    same([key, ok, await chosen], ["out", true, { key: "0", ok: true, value: 4 }]);
  },

  async [host.mayBlock
    ? "Sync calls work on the main thread"
    : "Sync calls are UNSUPPORTED on the main thread"]() {
    const [tx, rx] = kind.open();
    throws(() => rx.recvSync({ timeout: 1 }), host.mayBlock ? "TIMEOUT" : "UNSUPPORTED");
    const sent = put(tx, 5);
    if (!host.mayBlock) throws(() => rx.recvSync(), "UNSUPPORTED");
    same(host.mayBlock ? rx.recvSync() : rx.tryRecv(), 5);
    await sent;
  },

  ...(kind.waits && {
    async "a send that times out, aborts or is closed is never delivered"() {
      const { tx, rx, queued } = openFull(kind);
      for (const limit of LIMITS) same((await rejects(tx.send(9, limit()), "TIMEOUT")).value, 9);
      const controller = new AbortController();
      const aborted = tx.send(9, { signal: controller.signal });
      controller.abort();
      await rejects(aborted, controller.signal.reason);
      same(rx.drain(), queued);
      same(rx.tryRecv(), EMPTY);
      const closed = tx.sendMany([1, 2, 3, 4]);
      tx.close();
      same((await rejects(closed, "CLOSED")).sent, kind.capacity);
      same(rx.drain(), queued);
    },

    async "a blocked send that times out is never delivered"() {
      const { tx, rx, queued } = openFull(kind);
      await rejects(crew.run(0, "call", tx.transfer(), "sendSync", 9, { timeout: 2 }), "TIMEOUT");
      same(rx.drain(), queued);
    },

    async "a waiting send is woken when the receivers go"() {
      const { tx, rx } = openFull(kind);
      const [error] = await Promise.all([
        rejects(tx.send(9), "DISCONNECTED"),
        crew.run(0, "call", rx.transfer(), "close"),
      ]);
      same(error.value, 9);
    },

    async "batches cross threads whole, in both directions"() {
      const values = Float64Array.from({ length: 200 }, (_, index) => index / 2);
      const [tx, rx] = kind.open();
      const consumed = crew.run(0, "consume", rx.transfer());
      await tx.sendMany(values);
      tx.close();
      same(await consumed, [...values]);

      const [tx2, rx2] = kind.open();
      const sent = crew.run(0, "call", tx2.transfer(), "sendManySync", values);
      const got = new Float64Array(values.length);
      for (let count = 0; count < got.length; ) count += await rx2.recvMany(got.subarray(count));
      same(got, values);
      await sent;
    },
  }),
});
