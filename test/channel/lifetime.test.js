import { attach, bounded, codecs, oneshot, RegionPool, regionSize, rendezvous } from "sabchan";
import { describe, expect, it } from "vitest";
import { rejects, throws } from "../conformance/assert.js";
import { closeAll, KINDS, pass, put } from "../conformance/kinds.js";
import { inProcess, onThread } from "../support/threads.js";
import { nextTask, range } from "../support/values.js";

describe("a weak sender", () => {
  it.each([0, 1])("upgrades only while a sender is open, at capacity %i", async (capacity) => {
    const [tx, rx] = bounded(capacity);
    const weak = tx.downgrade();
    expect(rx.senderCount).toBe(1);
    const strong = weak.upgrade();
    tx.close();
    expect(await pass(strong, rx, 1)).toBe(1);
    strong.close();
    expect([rx.isDisconnected, weak.upgrade(), weak.clone().upgrade()]).toEqual([true, undefined, undefined]);
    throws(() => tx.downgrade(), "CLOSED");
  });

  it("upgrades while the only sender is travelling, and on another thread", async () => {
    const [tx, rx] = bounded(2);
    const weak = tx.downgrade();
    const [weakHandle, handle] = [weak.transfer(), tx.transfer()];
    throws(() => weak.upgrade(), "CLOSED");
    const greet = ({ attach }, handle) => {
      const tx = attach(handle).upgrade();
      tx?.sendSync("hello");
      tx?.close();
    };
    await onThread(greet, attach(weakHandle).transfer());
    attach(handle).close();
    await onThread(greet, weakHandle);
    expect([...rx]).toEqual(["hello"]);
  });

  it("is EXHAUSTED at maxSenders, as clone is, until one closes", () => {
    const [tx] = rendezvous({ maxSenders: 2 });
    const [weak, second] = [tx.downgrade(), tx.clone()];
    for (const grow of [() => weak.upgrade(), () => tx.clone()]) {
      expect(throws(grow, "EXHAUSTED").message).toMatch(/maxSenders is 2/);
    }
    second[Symbol.dispose]();
    expect(weak.upgrade().senderCount).toBe(2);
  });

  it("does not repeat onRelease by being transferred afterwards", async () => {
    let releases = 0;
    const [tx, rx] = bounded(1, { onRelease: () => releases++ });
    const weak = tx.downgrade();
    closeAll(tx, rx);
    expect(attach(weak.transfer()).upgrade()).toBeUndefined();
    await nextTask();
    expect(releases).toBe(1);
  });
});

describe("a oneshot", () => {
  it("closes each end as it is used", () => {
    let releases = 0;
    const [tx, rx] = oneshot({ onRelease: () => releases++ });
    expect(tx.send(undefined)).toBeUndefined();
    expect(throws(() => tx.send(2), "CLOSED").value).toBe(2);
    expect([rx.senderCount, rx.length, releases]).toEqual([0, 1, 0]);
    expect([[...rx], releases]).toEqual([[undefined], 1]);
    throws(() => rx.recvSync(), "DISCONNECTED");
  });

  it("holds 64 KiB by default", () => {
    const [tx, rx] = oneshot({ codec: codecs.bytes });
    throws(() => tx.send(new Uint8Array(65_537)), "TOO_LARGE");
    tx.send(new Uint8Array(65_536));
    expect(rx.tryRecv().length).toBe(65_536);
  });

  it("gives its value to the first pending receive only", async () => {
    const [tx, rx] = oneshot();
    const calls = [rx.recv(), rejects(rx.recv(), "DISCONNECTED")];
    tx.send(1);
    expect([rx.drain(), await calls[0]]).toEqual([[], 1]);
    await calls[1];
  });

  it("resolves disconnected() whether it is called before or after the value is taken", async () => {
    const [tx, rx] = oneshot();
    const before = rx.disconnected();
    tx.send(1);
    expect(rx.tryRecv()).toBe(1);
    await Promise.all([before, rx.disconnected(), rx.disconnectedSync()]);
  });
});

describe.each(KINDS)("the next $name in a region", (kind) => {
  it("cannot be touched by stale endpoints, handles or weak senders", async () => {
    const options = { maxMessageBytes: 64 };
    const region = new RegionPool({ regionBytes: kind.bytes(options), count: 1 });
    const [first, firstRx] = kind.open({ ...options, region });
    await rejects(firstRx.recv({ timeout: 1 }), "TIMEOUT");
    const weak = first.downgrade?.();
    const weakHandle = weak?.clone().transfer();
    const handles = [first.transfer(), firstRx.transfer()];
    const [staleTx, staleRx] = handles.map((handle) => attach(handle));
    closeAll(staleTx, staleRx);

    const [tx, rx] = kind.open({ ...options, region });
    const travelling = rx.transfer();
    const memory = Buffer.from(travelling.buffer);
    const before = Buffer.from(memory);
    for (const handle of handles) throws(() => attach(handle), "BAD_HANDLE");
    for (const end of [first, firstRx, staleTx, staleRx]) {
      end.close();
      throws(() => end.transfer(), "CLOSED");
      await rejects(end.recv?.() ?? put(end, 9), "CLOSED");
      expect([end.length, end.senderCount, end.isDisconnected, end.sameChannel(tx)]).toEqual([
        0,
        0,
        true,
        false,
      ]);
    }
    if (weak) expect([weak.upgrade(), attach(weakHandle).upgrade()]).toEqual([undefined, undefined]);
    await nextTask();
    expect(memory.equals(before)).toBe(true);
    expect(await pass(tx, attach(travelling), 1)).toBe(1);
  });

  it("may be created by onRelease itself, and cloned, in dirty shared WebAssembly memory", async () => {
    const options = { maxMessageBytes: 64 };
    const memory = new WebAssembly.Memory({ initial: 2, maximum: 4, shared: true });
    new Uint8Array(memory.buffer).fill(0xff);
    let next;
    const onRelease = () => {
      next = kind.open({ ...options, region: new Uint8Array(memory.buffer, 0, kind.bytes(options)) });
    };
    closeAll(kind.open({ ...options, region: memory, onRelease }));
    memory.grow(1);
    const [tx, rx] = next.map((end) => (kind.clones ? end.clone() : end));
    const received = onThread(({ attach }, handle) => attach(handle).recvSync(), rx.transfer());
    await put(tx, 5);
    expect(await received).toBe(5);
  });
});

describe("a pool", () => {
  const regionBytes = regionSize({ kind: "oneshot", maxMessageBytes: 64 });

  it("lives in the caller's memory, which a second pool may not share while it is in use", () => {
    const memory = new Uint8Array(new SharedArrayBuffer(3 * regionBytes + 16)).fill(0xee);
    const options = { regionBytes, count: 3, region: memory.subarray(8, -8) };
    const region = new RegionPool(options);
    const channels = range(3).map(() => oneshot({ region, maxMessageBytes: 64 }));
    throws(() => new RegionPool(options), "REGION_IN_USE");
    for (const [id, [tx]] of channels.entries()) tx.send(id);
    expect([channels.map(([, rx]) => rx.tryRecv()), region.available]).toEqual([range(3), 3]);
    expect([...memory.subarray(0, 8), ...memory.subarray(-8)]).toEqual(Array(16).fill(0xee));
  });

  it("is needed for a handle to travel inside a message", async () => {
    const [tx, rx] = bounded(1);
    throws(() => tx.trySend({ reply: oneshot()[0].transfer() }), "ENCODE");
    const region = new RegionPool({ regionBytes, count: 1 });
    tx.trySend({ reply: oneshot({ region, maxMessageBytes: 64 })[0].transfer() });
    const code = await onThread(({ attach }, handle) => attach(handle).recvSync(), rx.transfer()).catch(
      (error) => error.code,
    );
    expect([code, region.available]).toEqual(["DECODE", 0]);
  });

  it("lets a handle go on inside a message after postMessage, though a second pool shares the buffer", async () => {
    const memory = new SharedArrayBuffer(2 * regionBytes);
    const [region] = range(2).map(
      (index) =>
        new RegionPool({ regionBytes, count: 1, region: new Uint8Array(memory, index * regionBytes) }),
    );
    const [[tx, rx], [reply, answer]] = [bounded(1), oneshot({ region, maxMessageBytes: 64 })];
    tx.sendSync(attach(structuredClone(reply.transfer())).transfer());
    const respond = ({ attach }, pool, handle) => {
      const region = attach(pool);
      attach(attach(handle).recvSync()).send(region.available);
    };
    await onThread(respond, region.share(), rx.transfer());
    expect(answer.tryRecv()).toBe(0);
  });

  it("stays known to a thread for as long as it keeps any attachment", async () => {
    const result = await inProcess(async ({ attach, bounded, oneshot, RegionPool, settledBytes }) => {
      const shared = structuredClone(new RegionPool({ regionBytes: 4096, count: 1 }).share());
      const region = attach(shared);
      await settledBytes();
      const [[tx, rx], [reply, answer]] = [bounded(1), oneshot({ region, maxMessageBytes: 64 })];
      tx.sendSync(reply.transfer());
      attach(rx.recvSync()).send("found");
      return answer.recvSync();
    });
    expect(result).toBe("found");
  });

  it("serves a million oneshots without allocating shared memory", async () => {
    const result = await inProcess(async ({ codecs, oneshot, RegionPool, regionSize, settledBytes }) => {
      const region = new RegionPool({
        regionBytes: regionSize({ kind: "oneshot", codec: codecs.u32 }),
        count: 2,
      });
      const before = await settledBytes();
      // With no constructor left, any allocation throws.
      globalThis.SharedArrayBuffer = undefined;
      let sum = 0;
      for (let id = 0; id < 1e6; id++) {
        const [tx, rx] = oneshot({ region, codec: codecs.u32 });
        tx.send(id);
        sum += rx.tryRecv();
      }
      return { sum, growth: (await settledBytes()) - before, available: region.available };
    });
    expect(result).toMatchObject({ sum: 499_999_500_000, available: 2 });
    expect(result.growth).toBeLessThan(2e6);
  });
});

it("an onRelease that throws is reported as unhandled, and does not fail the receive that was last", async () => {
  const result = await inProcess(async ({ oneshot }) => {
    const reported = new Promise((resolve) => process.once("unhandledRejection", resolve));
    const [tx, rx] = oneshot({ onRelease: () => JSON.parse("{") });
    tx.send(1);
    return [rx.tryRecv(), (await reported).name];
  });
  expect(result).toEqual([1, "SyntaxError"]);
});
