import { bounded, codecs, EMPTY, rendezvous } from "sabchan";
import { describe, expect, it } from "vitest";
import { codeOf, open, run, start } from "./harness.js";
import { CLONING_KINDS, KINDS } from "./kinds.js";

describe("a killed worker gives back", () => {
  it("its entries, more times than maxSenders and maxReceivers", async () => {
    const channels = CLONING_KINDS.map((kind) => open(kind, { maxSenders: 3, maxReceivers: 3 }));
    for (let round = 0; round < 5; round++) {
      const ends = channels.flatMap(({ tx, rx }) => [tx.clone(), tx.clone(), rx.clone(), rx.clone()]);
      await run({ role: "hold", handles: ends.map((end) => end.transfer()) });
    }
    for (const { kind, tx, rx } of channels) {
      const { send, message } = KINDS[kind];
      const [received] = await Promise.all([rx.clone().recv(), send(tx.clone(), message(2))]);
      expect(received, kind).toBe(message(2));
    }
  });

  it("the spill blocks under its views, and a sender that waits for them wakes", async () => {
    const largest = new Uint8Array(1 << 16);
    const [tx, rx] = bounded(8, { codec: codecs.bytesView, maxMessageBytes: largest.length });
    const handles = [];
    while (tx.trySend(largest)) handles.push(rx.clone().transfer());
    const { next, end } = start({ role: "pinViews", handles });
    await next();
    expect([tx.length, tx.trySend(largest)]).toEqual([0, false]);
    const sent = tx.send(largest);
    await end("terminate");
    await sent;
    expect(tx.trySendMany(new Array(8).fill(largest))).toBe(handles.length - 1);
  });

  it("the spill blocks of the messages that it had on offer", async () => {
    const value = new Uint8Array(1 << 16).fill(9);
    const [tx, rx] = rendezvous({ codec: codecs.bytes, maxMessageBytes: value.length });
    await run({ role: "wait", value, handles: Array.from({ length: 8 }, () => tx.clone().transfer()) });
    expect(rx.tryRecv()).toBe(EMPTY);
    const received = rx.recv();
    expect(tx.trySend(value)).toBe(true);
    expect(Buffer.compare(await received, value)).toBe(0);
  });

  it.each(["wait", "select"])("its offer to receive (%s), so no send goes to the dead", async (role) => {
    const channels = [rendezvous(), rendezvous()];
    await run({ role, handles: channels.map(([, rx]) => rx.clone().transfer()) });
    expect(channels.map(([tx]) => tx.trySend("lost"))).toEqual([false, false]);
  });

  it("its place among the waiters, so the next message wakes the living", async () => {
    const channels = CLONING_KINDS.map((kind) => open(kind));
    await run({ role: "wait", handles: channels.map(({ rx }) => rx.clone().transfer()) });
    for (const { kind, tx, rx } of channels) {
      const [received] = await Promise.all([rx.recv(), KINDS[kind].send(tx, "alive")]);
      expect(received, kind).toBe("alive");
    }
  });
});

describe("when the last peer is killed", () => {
  it.each([
    ...Object.keys(KINDS).map((kind) => [kind, "rx", "tx"]),
    ...["bounded", "single ring", "rendezvous"].map((kind) => [kind, "tx", "rx"]),
  ])("a third thread blocked on a %s's %s wakes with PEER_LOST", async (kind, blocked, killed) => {
    const channel = open(kind);
    const peer = start({ role: "block", handles: [channel[blocked].transfer()] });
    await peer.next();
    await run({ role: "hold", handles: [channel[killed].transfer()] });
    expect(await peer.next()).toBe("PEER_LOST");
    await peer.end("return");
    await channel.released;
    expect(channel.releases).toBe(1);
  });

  it("a send that waits for room rejects with its value", async () => {
    const { tx, rx } = open("bounded");
    tx.trySendMany([1, 2, 3, 4]);
    const failed = tx.send(5).catch((error) => error);
    await run({ role: "hold", handles: [rx.transfer()] });
    expect(await failed).toMatchObject({ code: "PEER_LOST", value: 5 });
    expect(await codeOf(() => tx.sendOverwrite(6))).toBe("PEER_LOST");
  });
});
