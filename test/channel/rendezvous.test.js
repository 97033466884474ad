import { bounded, EMPTY, rendezvous } from "sabchan";
import { describe, expect, it } from "vitest";
import { rejects } from "../conformance/assert.js";
import { onThread } from "../support/threads.js";
import { nextTask, range } from "../support/values.js";

describe("a rendezvous on one thread", () => {
  it("is what bounded(0) gives: empty and full, with no try call succeeding alone", () => {
    const [tx, rx] = bounded(0);
    expect([tx.isEmpty, tx.isFull, tx.trySend(1), rx.tryRecv()]).toEqual([true, true, false, EMPTY]);
  });

  it("resolves a send only when it is taken", async () => {
    const [tx, rx] = rendezvous();
    let isSent = false;
    const sent = tx.send(1).then(() => {
      isSent = true;
    });
    await nextTask();
    expect([isSent, rx.length, await rx.recv()]).toEqual([false, 0, 1]);
    await sent;
  });

  it("lets try calls meet each call that is waiting", async () => {
    const [tx, rx] = rendezvous();
    const receives = range(3).map(() => rx.recv());
    expect(tx.trySendMany(range(5))).toBe(3);
    expect(await Promise.all(receives)).toEqual(range(3));
    const sends = range(3).map((id) => tx.send(id));
    expect(range(4).map(() => rx.tryRecv())).toEqual([0, 1, 2, EMPTY]);
    await Promise.all(sends);
  });

  it.each(["abort", "close", "transfer"])("a call that was already met succeeds despite %s", async (how) => {
    const controller = new AbortController();
    const cancel = (end) => (how === "abort" ? controller.abort() : end[how]());
    const [[tx, taker], [giver, rx]] = [rendezvous(), rendezvous()];
    const calls = [tx.send("out", controller), rx.recv(controller)];
    expect([taker.tryRecv(), giver.trySend("in")]).toEqual(["out", true]);
    [tx, rx].forEach(cancel);
    expect(await Promise.all(calls)).toEqual([undefined, "in"]);
  });

  it("withdraws a cancelled receive", async () => {
    const [tx, rx] = rendezvous();
    await rejects(rx.recv({ timeout: 1 }), "TIMEOUT");
    expect(tx.trySend(1)).toBe(false);
  });

  it("drains every waiting sender, though their large messages cannot all wait in the region at once", async () => {
    const [tx, rx] = rendezvous({ maxMessageBytes: 8192 });
    const texts = range(30).map((id) => String(id).padEnd(8000));
    const sends = texts.map((text) => tx.clone().send(text));
    const got = rx.drain();
    while (got.length < texts.length) got.push(await rx.recv());
    await Promise.all(sends);
    expect(got.sort()).toEqual(texts.sort());
  });
});

const MIXES = ["send", "sendSync", "trySend"]
  .flatMap((send) => ["recv", "recvSync", "tryRecv"].map((receive) => [send, receive]))
  .filter(([send, receive]) => send !== "trySend" || receive !== "tryRecv");

it.each(MIXES)("a rendezvous between threads pairs %s with %s", async (send, receive) => {
  const [tx, rx] = rendezvous();
  const sent = onThread(
    async ({ attach, range }, handle, method) => {
      const tx = attach(handle);
      const idle = new Int32Array(new SharedArrayBuffer(4));
      for (const id of range(100)) while ((await tx[method](id)) === false) Atomics.wait(idle, 0, 0, 0.05);
    },
    tx.transfer(),
    send,
  );
  const received = onThread(
    async ({ attach, EMPTY }, handle, method) => {
      const rx = attach(handle);
      const idle = new Int32Array(new SharedArrayBuffer(4));
      const got = [];
      while (got.length < 100) {
        const value = await rx[method]();
        if (value === EMPTY) Atomics.wait(idle, 0, 0, 0.05);
        else got.push(value);
      }
      return got;
    },
    rx.transfer(),
    receive,
  );
  expect((await Promise.all([received, sent]))[0]).toEqual(range(100));
});
