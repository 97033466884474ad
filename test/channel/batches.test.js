import { attach, bounded, codecs, EMPTY, oneshot } from "sabchan";
import { describe, expect, it } from "vitest";
import { rejects, throws } from "../conformance/assert.js";
import { onThread } from "../support/threads.js";
import { RINGS, range, SINGLE_RING, unlucky } from "../support/values.js";

describe.each(RINGS)("batches on a %s", (_, options) => {
  it.each([Array, Float64Array, Int32Array])("move what fits, from and into %o", (Type) => {
    const [tx, rx] = bounded(5, options);
    const target = Type.from([9, 9, 9]);
    expect([rx.tryRecvMany(target), tx.trySendMany(Type.from(range(7)))]).toEqual([0, 5]);
    expect([rx.tryRecvMany(target), ...target]).toEqual([3, 0, 1, 2]);
    expect([rx.recvManySync(target), ...target]).toEqual([2, 3, 4, 2]);
  });

  it("do nothing when empty", async () => {
    const [tx, rx] = bounded(1, options);
    tx.trySend(1);
    await tx.sendMany([]);
    expect([tx.trySendMany([]), await rx.recvMany([]), rx.recvManySync([]), rx.length]).toEqual([0, 0, 0, 1]);
  });

  it("say how many were sent when they fail", async () => {
    for (const method of ["sendMany", "sendManySync"]) {
      const [tx, rx] = bounded(3, options);
      const send = async (values) => tx[method](values, { timeout: 1 });
      expect(await rejects(send([0, () => {}, 2]), "ENCODE")).toMatchObject({ sent: 1 });
      expect(await rejects(send(Float64Array.of(1, 2, 3, 4)), "TIMEOUT")).toMatchObject({
        sent: 2,
        value: 3,
      });
      expect(rx.drain()).toEqual([0, 1, 2]);
      rx.close();
      expect(await rejects(send([5]), "DISCONNECTED")).toMatchObject({ sent: 0, value: 5 });
      tx.close();
      expect(await rejects(send([5]), "CLOSED")).toMatchObject({ sent: 0 });
    }
  });

  it("are captured at the call, and are not split by later sends", async () => {
    const [tx, rx] = bounded(2, options);
    const values = Buffer.from(range(9));
    const sent = Promise.all([tx.sendMany(values), tx.send(9)]).then(() => tx.close());
    values.fill(99);
    const got = [];
    for await (const value of rx) got.push(value);
    await sent;
    expect(got).toEqual(range(10));
  });

  it("wait only for the first message", async () => {
    const [tx, rx] = bounded(8, options);
    const target = new Float64Array(8);
    const count = rx.recvMany(target);
    tx.trySendMany([4, 5]);
    expect([...target.subarray(0, await count)]).toEqual([4, 5]);
  });

  it("wake every waiter, however far one batch moves the index", async () => {
    const [tx, rx] = bounded(64, options);
    const received = onThread(({ attach }, handle) => [...attach(handle)], rx.transfer());
    for (let at = 0; at < 6400; at += 64) await tx.sendMany(Float64Array.from(range(64, at)));
    tx.close();
    expect(await received).toEqual(range(6400));
  });

  it("refuse what is not an array, and lose nothing", async () => {
    const [tx, rx] = bounded(2, options);
    tx.trySend(1);
    for (const wrong of [undefined, "ab", new Set([1]), { length: 1 }, new DataView(new ArrayBuffer(8))]) {
      throws(() => tx.trySendMany(wrong), TypeError);
      throws(() => rx.tryRecvMany(wrong), TypeError);
      await Promise.all([rejects(tx.sendMany(wrong), TypeError), rejects(rx.recvMany(wrong), TypeError)]);
    }
    for (const wrong of [Object.freeze([0]), new BigInt64Array(1)])
      throws(() => rx.tryRecvMany(wrong), TypeError);
    expect(rx.drain()).toEqual([1]);
  });

  it("lose nothing when the target is detached during the wait", async () => {
    const [tx, rx] = bounded(2, options);
    const target = new Float64Array(2);
    const count = rx.recvMany(target);
    structuredClone(target, { transfer: [target.buffer] });
    tx.trySend(1);
    expect([await count, rx.length, rx.tryRecv()]).toEqual([0, 1, 1]);
  });
});

describe("a batch", () => {
  it("carries 64-bit integers", () => {
    for (const options of [{}, SINGLE_RING]) {
      const [tx, rx] = bounded(3, { ...options, codec: codecs.i64 });
      const target = new BigInt64Array(3);
      tx.sendManySync(BigInt64Array.of(-1n, 2n ** 62n));
      expect([rx.tryRecvMany(target), ...target]).toEqual([2, -1n, 2n ** 62n, 0n]);
    }
  });

  it("keeps a decode failure after its first message for the next receive", () => {
    const [tx, rx] = bounded(5, { codec: unlucky });
    tx.trySendMany([1, 2, 13, 4]);
    expect(rx.drain()).toEqual([1, 2]);
    throws(() => rx.tryRecv(), "DECODE");
    expect(rx.drain()).toEqual([4]);
  });

  it("keeps a message that a typed array cannot hold", () => {
    const [tx, rx] = bounded(5);
    tx.trySendMany([1, "two", 3]);
    expect(rx.tryRecvMany(new Float64Array(3))).toBe(1);
    throws(() => rx.tryRecvMany(new Float64Array(3)), TypeError);
    throws(() => rx.transfer(), TypeError);
    expect([rx.length, rx.tryRecv(), attach(rx.transfer()).tryRecv()]).toEqual([2, "two", 3]);

    const [reply, answer] = oneshot();
    reply.send("only");
    throws(() => answer.tryRecvMany(new Float64Array(1)), TypeError);
    expect(answer.tryRecv()).toBe("only");
  });
});

describe("iterating", () => {
  it("break loses nothing and leaves the receiver open", async () => {
    const [tx, rx] = bounded(9);
    tx.trySendMany([undefined, null, 2, 3]);
    const got = [];
    for (const value of rx) if (got.push(value)) break;
    for await (const value of rx) if (got.push(value)) break;
    expect([got, rx.drain(), rx.tryRecv(), tx.isDisconnected]).toEqual([
      [undefined, null],
      [2, 3],
      EMPTY,
      false,
    ]);
  });

  it("throws DECODE and CLOSED, and ends at DISCONNECTED", async () => {
    const [tx, rx] = bounded(9, { codec: unlucky });
    tx.trySendMany([13, 13, 1]);
    tx.close();
    const next = () => rx[Symbol.asyncIterator]().next();
    throws(() => [...rx], "DECODE");
    await rejects(next(), "DECODE");
    expect([[...rx], await next()]).toEqual([[1], { done: true, value: undefined }]);
    rx.close();
    throws(() => [...rx], "CLOSED");
    await rejects(next(), "CLOSED");
  });
});

describe("bytesView", () => {
  const filled = (size, byte) => new Uint8Array(size).fill(byte);

  it.each([16, 4000])("a view of %i bytes outlasts any traffic until its receiver's next receive", (size) => {
    const [tx, rx] = bounded(2, { codec: codecs.bytesView, maxMessageBytes: 4000 });
    const other = rx.clone();
    tx.sendSync(filled(size, 255));
    const view = rx.recvSync();
    for (let round = 0; round < 200; round++) {
      for (let send = 0; send < 3; send++) tx.sendOverwrite(filled(4000, round));
      other.recvSync();
    }
    expect(view.buffer).toBeInstanceOf(SharedArrayBuffer);
    expect(view).toEqual(filled(size, 255));
  });

  it("batches, evictions, oneshots and receives with another behind them own their bytes", async () => {
    const options = { codec: codecs.bytesView };
    const [tx, rx] = bounded(1, options);
    const first = rx.recv();
    const second = rx.recvMany([0]);
    await tx.sendMany([filled(3, 1), filled(3, 2), filled(3, 3)]);
    await second;
    const owned = [await first, ...tx.sendOverwrite(filled(3, 4)), ...rx.drain()];
    const [reply, answer] = oneshot(options);
    reply.send(filled(3, 5));
    owned.push(answer.tryRecv());
    expect(owned).toEqual([1, 3, 4, 5].map((byte) => filled(3, byte)));
    for (const bytes of owned) expect(bytes.buffer).toBeInstanceOf(ArrayBuffer);
  });
});
