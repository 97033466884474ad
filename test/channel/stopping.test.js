import { Worker } from "node:worker_threads";
import { attach, bounded, codecs, EMPTY, select, sending, slot, supervise } from "sabchan";
import { describe, expect, it } from "vitest";
import { rejects, throws } from "../conformance/assert.js";
import { closeAll, KINDS, put } from "../conformance/kinds.js";
import { onThread } from "../support/threads.js";
import { nextTask, RINGS, range, SINGLE_RING } from "../support/values.js";

const STOPPABLE = KINDS.filter(({ kind }) => ["bounded", "rendezvous", "slot"].includes(kind));

describe.each(RINGS)("stopSenders on a %s", (_, options) => {
  it.each(range(5))("holding %i of 4 refuses every send, and delivers what was sent", async (queued) => {
    const [tx, rx] = bounded(4, options);
    // So that the tail is not at the ring's start.
    tx.trySend(-1);
    rx.tryRecv();
    tx.trySendMany(range(queued));
    rx.stopSenders();
    rx.stopSenders();
    for (const id of range(queued + 1)) {
      expect(throws(() => tx.trySend(9), "DISCONNECTED").value).toBe(9);
      expect(throws(() => tx.sendSync(9), "DISCONNECTED").value).toBe(9);
      expect(throws(() => tx.sendOverwrite(9), "DISCONNECTED").value).toBe(9);
      expect(throws(() => tx.trySendMany(Float64Array.of(8, 9)), "DISCONNECTED").sent).toBe(0);
      expect((await rejects(tx.send(9), "DISCONNECTED")).value).toBe(9);
      expect(rx.length).toBe(queued - id);
      if (id < queued) expect(rx.tryRecv()).toBe(id);
    }
    throws(() => rx.tryRecv(), "DISCONNECTED");
    expect([rx.senderCount, tx.receiverCount]).toEqual([1, 1]);
  });

  it("fails the sends that wait, and says how far a batch got", async () => {
    const [tx, rx] = bounded(2, options);
    const waiting = [tx.sendMany([1, 2, 3]), tx.send(4)].map((call) => rejects(call, "DISCONNECTED"));
    const chosen = select({ out: sending(tx, 5) });
    await nextTask();
    rx.stopSenders();
    expect(await Promise.all(waiting)).toMatchObject([{ value: 3, sent: 2 }, { value: 4 }]);
    expect((await chosen).error.code).toBe("DISCONNECTED");
    expect(rx.drain()).toEqual([1, 2]);
  });

  it("outlasts a transfer of either end", () => {
    const [tx, rx] = bounded(2, options);
    tx.trySend(1);
    const handle = tx.transfer();
    rx.stopSenders();
    throws(() => attach(handle).trySend(2), "DISCONNECTED");
    expect([...attach(rx.transfer())]).toEqual([1]);
  });
});

describe.each(STOPPABLE)("stopSenders on a $name", (kind) => {
  it("ends the receives that wait, and both sides see a disconnection", async () => {
    const [tx, rx] = kind.open();
    const waiting = [rejects(rx.recv(), "DISCONNECTED"), tx.disconnected(), rx.disconnected()];
    await nextTask();
    rx.stopSenders();
    await Promise.all(waiting);
    expect([tx.isDisconnected, rx.isDisconnected]).toEqual([true, true]);
    await rejects(put(tx, 1), "DISCONNECTED");
    if (kind.clones) await rejects(put(tx.clone(), 1), "DISCONNECTED");
  });

  it("needs an open receiver", () => {
    const [, rx] = kind.open();
    rx.close();
    throws(() => rx.stopSenders(), "CLOSED");
  });

  it("leaves a region that can be used again", async () => {
    const region = new SharedArrayBuffer(kind.bytes());
    const stopped = kind.open({ region });
    stopped[1].stopSenders();
    closeAll(stopped);
    const [tx, rx] = kind.open({ region });
    const sent = put(tx, 1);
    expect([stopped[0].isDisconnected, tx.isDisconnected]).toEqual([true, false]);
    expect(await rx.recv()).toBe(1);
    await sent;
  });

  it("does not hide that the stream was cut off before it, but does not report what happens after", () => {
    const [early, late] = [kind.open(), kind.open()];
    early[0].abort();
    early[1].stopSenders();
    throws(() => early[1].tryRecv(), "PEER_LOST");
    late[1].stopSenders();
    late[0].abort();
    throws(() => late[1].tryRecv(), "DISCONNECTED");
  });
});

describe.each(STOPPABLE.filter(({ clones }) => clones))(
  "stopSenders on a $name of several senders",
  (kind) => {
    it("tells every receiver, in every form, of one that was lost before it", async () => {
      const [tx, rx] = kind.open();
      const other = rx.clone();
      tx.clone().abort(new Error("disk full"));
      const waiting = rejects(other.recv(), "PEER_LOST");
      await nextTask();
      rx.stopSenders();
      expect((await waiting).cause.message).toBe("disk full");
      throws(() => rx.tryRecv(), "PEER_LOST");
      throws(() => [...rx], "PEER_LOST");
      await rejects(rx[Symbol.asyncIterator]().next(), "PEER_LOST");
      await rejects(rx.recvMany([0]), "PEER_LOST");
      expect((await select({ rx })).error.code).toBe("PEER_LOST");
      await rejects(put(tx, 1), "DISCONNECTED");
      tx.close();
      throws(() => rx.tryRecv(), "PEER_LOST");
    });

    it("does not take a lost receiver for a lost sender", async () => {
      const [tx, rx] = kind.open();
      rx.clone().abort();
      rx.stopSenders();
      throws(() => rx.tryRecv(), "DISCONNECTED");
      await rejects(put(tx, 1), "DISCONNECTED");
    });
  },
);

it.each([
  ["throws", 'throw new Error("boom")', 1],
  ["exits with a code", "process.exit(3)", 3],
])(
  "after a stop, what was sent comes first, and then the loss of a worker that %s",
  async (_, source, code) => {
    const [tx, rx] = bounded(4);
    const handle = tx.clone().transfer();
    const worker = supervise(new Worker(source, { eval: true }), handle).on("error", () => {});
    await new Promise((resolve) => worker.on("exit", resolve));
    tx.trySend("kept");
    rx.stopSenders();
    expect(rx.tryRecv()).toBe("kept");
    expect(throws(() => rx.tryRecv(), "PEER_LOST").exitCode).toBe(code);
  },
);

it("a stopped slot keeps its value, and a refused large message evicts nothing", () => {
  const [latest, reader] = slot();
  latest.swap("kept");
  reader.stopSenders();
  throws(() => latest.swap("late"), "DISCONNECTED");
  expect(reader.drain()).toEqual(["kept"]);

  const [tx, rx] = bounded(64, { codec: codecs.bytes });
  while (tx.trySend(new Uint8Array(1 << 20)));
  rx.stopSenders();
  throws(() => tx.sendOverwrite(new Uint8Array(1 << 20)), "DISCONNECTED");
  expect(rx.drain()).toHaveLength(5);
});

describe("stopSenders is exact against senders on other threads", () => {
  /** For each channel, sends 0, 1, 2, … until it is refused. Returns how many went and were not evicted. */
  function sendUntilStopped({ attach }, handles, method) {
    return handles.map((handle) => {
      const tx = attach(handle);
      let [sent, evicted] = [0, 0];
      try {
        for (;;) {
          const result = method === "sendManySync" ? tx[method](Float64Array.of(1, 2, 3)) : tx[method](sent);
          if (result !== false) sent += method === "sendManySync" ? 3 : 1;
          evicted += result?.length ?? 0;
        }
      } catch (error) {
        if (error.code !== "DISCONNECTED") throw error;
        return sent + (error.sent ?? 0) - evicted - (error.evicted?.length ?? 0);
      }
    });
  }

  it.each([
    ["queue", 64, { codec: codecs.f64 }, ["sendSync", "sendManySync"]],
    ["structured queue of one", 1, { maxMessageBytes: 64 }, ["sendSync", "trySend"]],
    ["overwritten queue", 4, { codec: codecs.f64 }, ["sendOverwrite"]],
    ["single ring", 64, SINGLE_RING, ["sendSync"]],
    ["single ring with batches", 64, SINGLE_RING, ["sendManySync"]],
    ["rendezvous", 0, { codec: codecs.f64 }, ["sendSync", "sendSync"]],
  ])("on a %s", async (_, capacity, options, methods) => {
    const channels = range(40).map(() => bounded(capacity, options));
    const senders = methods.map((method, index) => {
      const handles = channels.map(([tx]) => (index + 1 < methods.length ? tx.clone() : tx).transfer());
      return onThread(sendUntilStopped, handles, method);
    });
    const received = [];
    for (const [round, [, rx]] of channels.entries()) {
      for (let count = 0; count <= round; count++) await rx.recv();
      rx.stopSenders();
      received.push(round + 1 + rx.drain().length);
    }
    const counts = await Promise.all(senders);
    expect(received).toEqual(channels.map((_, round) => counts.reduce((sum, sent) => sum + sent[round], 0)));
  });
});

it("terminating a stopped sender's worker still ends in DISCONNECTED", async () => {
  const [tx, rx] = bounded(1);
  const handle = tx.transfer();
  const worker = supervise(new Worker("setInterval(() => {}, 1000)", { eval: true }), handle);
  expect(rx.tryRecv()).toBe(EMPTY);
  rx.stopSenders();
  await worker.terminate();
  expect(rx.senderCount).toBe(0);
  throws(() => rx.tryRecv(), "DISCONNECTED");
});
