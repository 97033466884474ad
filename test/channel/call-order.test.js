import { attach, bounded, codecs, defineCodec, EMPTY, oneshot, rendezvous } from "sabchan";
import { describe, expect, it, vi } from "vitest";
import { rejects, throws } from "../conformance/assert.js";
import { KINDS, pass, put } from "../conformance/kinds.js";
import { inProcess, onThread } from "../support/threads.js";
import { RINGS, range } from "../support/values.js";

describe.each(RINGS.flatMap(([name, options]) => [0, 2].map((capacity) => [name, capacity, options])))(
  "pending calls on a %s of capacity %i",
  (_, capacity, options) => {
    it("complete in call order", async () => {
      const [tx, rx] = bounded(capacity, options);
      const [sent, received] = [[], []];
      await Promise.all([
        ...range(500).map((id) => tx.send(id).then(() => sent.push(id))),
        ...range(500).map((id) => rx.recv().then((value) => received.push([id, value]))),
      ]);
      expect(sent).toEqual(range(500));
      expect(received).toEqual(range(500).map((id) => [id, id]));
    });

    it("go ahead of a Sync send, which acts for them while it blocks", async () => {
      const [tx, rx] = bounded(capacity, options);
      const pending = range(20).map((id) => tx.send(id));
      expect(tx.trySend(99)).toBe(false);
      const received = onThread(({ attach }, handle) => [...attach(handle)], rx.transfer());
      tx.sendSync(20);
      tx.close();
      await Promise.all(pending);
      expect(await received).toEqual(range(21));
    });

    it("go ahead of a Sync receive", async () => {
      const [tx, rx] = bounded(capacity, options);
      const pending = range(20).map(() => rx.recv());
      const sent = onThread(
        ({ attach, range }, handle) => attach(handle).sendManySync(range(21)),
        tx.transfer(),
      );
      expect(rx.recvSync()).toBe(20);
      expect(await Promise.all(pending)).toEqual(range(20));
      await sent;
    });

    it("serve a Sync call on the other end, on the same thread", async () => {
      const [tx, rx] = bounded(capacity, options);
      const sent = tx.sendMany(range(9));
      expect(range(9).map(() => rx.recvSync())).toEqual(range(9));
      await sent;
      const pending = range(9).map(() => rx.recv());
      tx.sendManySync(range(9));
      expect(await Promise.all(pending)).toEqual(range(9));
    });

    it("close the gap that a cancelled one leaves", async () => {
      const [tx, rx] = bounded(capacity, options);
      const calls = [rx.recv({ timeout: 1 }), rx.recv(), rx.recv({ timeout: 1 }), rx.recv()];
      await Promise.all([rejects(calls[0], "TIMEOUT"), rejects(calls[2], "TIMEOUT")]);
      throws(() => rx.recvSync({ timeout: 1 }), "TIMEOUT");
      await tx.sendMany([1, 2]);
      expect([await calls[1], await calls[3]]).toEqual([1, 2]);
    });

    it("do not make a call with timeout 0 miss what a try form would get", async () => {
      const [tx, rx] = bounded(capacity, options);
      const first = rx.recv();
      const sent = [tx.send(1), tx.send(2)];
      expect(await Promise.all([first, rx.recv({ timeout: 0 })])).toEqual([1, 2]);
      await Promise.all(sent);
    });
  },
);

describe.each(KINDS)("on a $name", (kind) => {
  it("a message that came in time beats a timer that is late", async () => {
    const [tx, rx] = kind.open();
    // From here the timers run before the wake-up does.
    await new Promise(setImmediate);
    const stoppedClock = vi.spyOn(performance, "now").mockReturnValue(performance.now());
    const received = rx.recv({ timeout: 1 });
    const sent = put(tx, 1);
    stoppedClock.mockRestore();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3);
    expect(await received).toBe(1);
    await sent;
  });

  it("a receive aborted as a send lands returns the value, or leaves it queued", async () => {
    const [tx, rx] = kind.open();
    const controller = new AbortController();
    const received = rx.recv({ signal: controller.signal }).catch(() => rx.tryRecv());
    const sent = put(tx, 1);
    controller.abort();
    expect([await received, rx.drain()]).toEqual([1, []]);
    await sent;
  });

  it("a blocking receive is woken after an aborted promise has waited on the same word", async () => {
    const [tx, rx] = kind.open();
    const [ready, readiness] = oneshot();
    const received = onThread(
      async ({ attach, rejects }, handle, ready) => {
        const rx = attach(handle);
        const controller = new AbortController();
        const aborted = rx.recv({ signal: controller.signal });
        controller.abort();
        await rejects(aborted, controller.signal.reason);
        attach(ready).send();
        return rx.recvSync();
      },
      rx.transfer(),
      ready.transfer(),
    );
    await readiness.recv();
    await rejects(tx.disconnected({ timeout: 3 }), "TIMEOUT");
    await put(tx, 1);
    expect(await received).toBe(1);
  });
});

it.each(KINDS.filter(({ clones }) => clones))(
  "on a $name, a woken receiver that aborts leaves the message to another",
  async (kind) => {
    const [tx, rx] = kind.open();
    const controller = new AbortController();
    const aborted = rx.recv({ signal: controller.signal }).catch(() => EMPTY);
    const other = rx.clone().recv();
    const sent = put(tx, 1);
    controller.abort();
    // A rendezvous may have completed the first receive already.
    if ((await aborted) === 1) await put(tx, 1);
    expect(await other).toBe(1);
    await sent;
  },
);

it.each([0, 1])("a send that waits captures its value when called, at capacity %i", async (capacity) => {
  const reused = new Uint8Array(1);
  const pooling = defineCodec({
    name: "pooling",
    encode: ([byte]) => reused.fill(byte),
    decode: (bytes) => bytes,
  });
  for (const codec of [codecs.structured, codecs.bytes, pooling]) {
    const [tx, rx] = bounded(capacity, { codec });
    const value = new Uint8Array(1);
    const sent = [1, 2, 3].map((byte) => tx.send(value.fill(byte)));
    sent.push(tx.sendMany([value.fill(4), Uint8Array.of(5)]));
    value.fill(9);
    expect(range(5).map(() => rx.recvSync()[0])).toEqual([1, 2, 3, 4, 5]);
    await Promise.all(sent);
  }
});

it.each(KINDS.filter(({ clones }) => clones))(
  "on a $name, a sender paused mid-send holds up nobody",
  async (kind) => {
    const [tx, rx] = kind.open();
    const gate = new Int32Array(new SharedArrayBuffer(4));
    const [paused, pause] = oneshot();
    const sendSlowly = ({ attach, putSync }, handle, paused, gate) =>
      putSync(attach(handle), {
        get slow() {
          attach(paused).send();
          Atomics.wait(gate, 0, 0);
          return true;
        },
      });
    const sent = onThread(sendSlowly, tx.clone().transfer(), paused.transfer(), gate);
    await pause.recv();
    for (const id of range(10)) expect(await pass(tx, rx, id)).toBe(id);
    Atomics.store(gate, 0, 1);
    Atomics.notify(gate, 0);
    expect(await rx.recv()).toEqual({ slow: true });
    await sent;
  },
);

it("transfer rejects a waiting send, which is then never delivered", async () => {
  const [tx, rx] = rendezvous();
  const waiting = tx.send("old");
  const moved = attach(tx.transfer());
  expect((await rejects(waiting, "CLOSED")).value).toBe("old");
  expect(rx.tryRecv()).toBe(EMPTY);
  expect((await Promise.all([rx.recv(), moved.send("new")]))[0]).toBe("new");
});

it("a number receiver may wait through another receiver's recvSync, and then through its own", async () => {
  const { recvSync } = bounded(1)[1];
  const [tx, rx] = rendezvous({ codec: codecs.f64 });
  expect(() => recvSync.call(rx, { timeout: 0 })).toThrow("timed out");
  const sent = [tx.send(1.5), tx.send(2.5)];
  expect([rx.recvSync(), recvSync.call(rx)]).toEqual([1.5, 2.5]);
  await Promise.all(sent);
});

it("a blocking call acts for a send that was still spinning when room came", async () => {
  const lengthAfter = ({ bounded, throws }) => {
    const [tx, rx] = bounded(1);
    for (const value of [1, 2]) tx.send(value);
    rx.tryRecv();
    // This one starts the watch, after the room has come.
    tx.unref().send(3);
    throws(() => bounded(1)[1].recvSync({ timeout: 50 }), "TIMEOUT");
    return rx.length;
  };
  // In a new process, where nothing has taught the library not to spin.
  expect(await inProcess(lengthAfter)).toBe(1);
});
