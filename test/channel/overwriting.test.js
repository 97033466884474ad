import { attach, bounded, broadcast, codecs, EMPTY, regionSize, rendezvous, slot } from "sabchan";
import { describe, expect, it } from "vitest";
import { rejects, throws } from "../conformance/assert.js";
import { RINGS, range, unlucky } from "../support/values.js";

const LARGE = { codec: codecs.bytesView, maxMessageBytes: 8192 };
const large = (byte) => new Uint8Array(8192).fill(byte);

describe.each(RINGS)("sendOverwrite on a %s", (_, options) => {
  it("evicts the oldest, and only when full", () => {
    const [tx, rx] = bounded(2, options);
    expect(range(4).map((value) => tx.sendOverwrite(value))).toEqual([[], [], [0], [1]]);
    expect([rx.tryRecv(), tx.sendOverwrite(4), rx.drain()]).toEqual([2, [], [3, 4]]);
  });

  it("evicts nothing for a value that it cannot encode", () => {
    const [tx, rx] = bounded(1, options);
    tx.trySend(1);
    throws(() => tx.sendOverwrite(() => {}), "ENCODE");
    expect(rx.drain()).toEqual([1]);
  });

  it("notices that the receivers are gone, even when full", () => {
    const [tx, rx] = bounded(1, options);
    tx.trySend(1);
    rx.close();
    expect(throws(() => tx.sendOverwrite(2), "DISCONNECTED").value).toBe(2);
  });

  it("wakes a pending receive", async () => {
    const [tx, rx] = bounded(1, options);
    const received = rx.recv();
    tx.sendOverwrite(1);
    expect(await received).toBe(1);
  });

  it("lets a pending send take free room first", async () => {
    const [tx, rx] = bounded(1, options);
    const sent = tx.sendMany([1, 2]);
    expect([rx.tryRecv(), tx.sendOverwrite(3), rx.tryRecv()]).toEqual([1, [2], 3]);
    await sent;
  });
});

describe("sendOverwrite", () => {
  it("is refused on a rendezvous", () => void throws(() => rendezvous()[0].sendOverwrite(1), TypeError));

  it("evicts as many as a large message needs, oldest first", () => {
    const [tx, rx] = bounded(100, LARGE);
    let sent = 0;
    while (tx.trySend(new Uint8Array(2000).fill(sent))) sent++;
    const evicted = tx.sendOverwrite(large(sent));
    expect(evicted.length).toBeGreaterThan(1);
    expect([...evicted, ...rx.drain()].map(([byte]) => byte)).toEqual(range(sent + 1));
  });

  it("sends even if what it evicts cannot be decoded", () => {
    const [tx, rx] = bounded(1, { codec: unlucky });
    tx.trySend(13);
    expect([tx.sendOverwrite(1), rx.drain()]).toEqual([[], [1]]);
  });

  it("is EXHAUSTED while views pin all the spill space, and recovers", () => {
    const [tx, rx] = bounded(2, LARGE);
    const pinning = [];
    while (tx.trySend(large(1))) {
      pinning.push(rx.clone());
      pinning.at(-1).recvSync();
    }
    tx.trySend(Uint8Array.of(7));
    expect(throws(() => tx.sendOverwrite(large(2)), "EXHAUSTED").value).toEqual(large(2));
    pinning[0].close();
    expect(tx.sendOverwrite(large(3))).toEqual([]);
    expect(rx.drain()).toEqual([Uint8Array.of(7), large(3)]);
  });
});

describe("spill space", () => {
  it("keeps a default channel under 8 MiB, yet carries 1 MiB", () => {
    expect(regionSize({ kind: "bounded", capacity: 1024 })).toBeLessThan(8 * 2 ** 20);
    const [tx, rx] = bounded(1024, { codec: codecs.bytes });
    tx.sendSync(new Uint8Array(2 ** 20).fill(1));
    expect(Buffer.alloc(2 ** 20, 1).equals(rx.recvSync())).toBe(true);
  });

  it("counts as full while used up, and a waiting send goes on once a view is let go", async () => {
    const [tx, rx] = bounded(50, LARGE);
    while (tx.trySend(large(1)));
    expect(tx.length).toBeLessThan(50);
    throws(() => tx.sendSync(large(2), { timeout: 1 }), "TIMEOUT");
    const reader = rx.clone();
    reader.recvSync();
    const sent = tx.send(large(3));
    await rejects(tx.disconnected({ timeout: 2 }), "TIMEOUT");
    reader.close();
    await sent;
    expect(rx.drain().at(-1)).toEqual(large(3));
  });
});

describe("a slot", () => {
  it("returns the unread value that swap replaced, and receiving takes it", () => {
    const [tx, rx] = slot();
    expect([tx.swap(undefined), tx.swap(null), tx.clone().swap(3)]).toStrictEqual([EMPTY, undefined, null]);
    expect([rx.tryRecv(), rx.tryRecv(), tx.swap(4)]).toEqual([3, EMPTY, EMPTY]);
  });

  it("keeps its value when a swap fails", () => {
    const [tx, rx] = slot({ maxMessageBytes: 32 });
    tx.swap("kept");
    throws(() => tx.swap("x".repeat(40)), "TOO_LARGE");
    expect(rx.tryRecv()).toBe("kept");
  });

  it("swaps the largest values without end", () => {
    const [tx] = slot(LARGE);
    tx.swap(large(0));
    for (let byte = 1; byte < 100; byte++) expect(tx.swap(large(byte))[8191]).toBe(byte - 1);
  });
});

describe("a broadcast", () => {
  it("gives every receiver every message, in one order", async () => {
    const [tx, rx] = broadcast(8);
    const receivers = [rx, rx.clone(), tx.subscribe()];
    const firsts = receivers.map((receiver) => receiver.recv());
    const senders = [tx, tx.clone()];
    for (const id of range(6)) senders[id % 2].send(id);
    expect(await Promise.all(firsts)).toEqual([0, 0, 0]);
    for (const receiver of receivers) expect(receiver.drain()).toEqual(range(5, 1));
  });

  it("resumes a lapped receiver at the oldest message, and totals what it missed", () => {
    const [tx, rx] = broadcast(3, { codec: codecs.u32 });
    for (const id of range(100_000)) tx.send(id);
    expect([rx.tryRecv(), rx.missed]).toEqual([99_997, 99_997]);
    for (const id of range(4)) tx.send(id);
    const moved = attach(rx.transfer());
    expect([moved.drain(), moved.missed]).toEqual([[1, 2, 3], 100_000]);
  });

  it("is a watched value at capacity 1", () => {
    const [tx, rx] = broadcast(1);
    rx.close();
    expect([tx.isDisconnected, tx.subscribe({ from: "oldest" }).tryRecv()]).toEqual([true, EMPTY]);
    tx.send("old");
    tx.send("new");
    expect([tx.subscribe({ from: "oldest" }).drain(), tx.subscribe().drain()]).toEqual([["new"], []]);
    expect(tx.isDisconnected).toBe(false);
  });

  it("counts large messages dropped for spill space as missed", () => {
    const [tx, rx] = broadcast(50, LARGE);
    for (const byte of range(40)) tx.send(large(byte));
    const got = rx.drain().map(([byte]) => byte);
    expect(rx.missed).toBeGreaterThan(0);
    expect(got).toEqual(range(40).slice(rx.missed));
  });

  it("is not held up by receivers that keep views", () => {
    const [tx] = broadcast(2, LARGE);
    const views = range(20).map((byte) => {
      const rx = tx.subscribe();
      tx.send(large(byte));
      return rx.recvSync();
    });
    expect(views.map((view) => view[8191])).toEqual(range(20));
  });
});
