// Closing, disconnecting, counting and transferring.

import { attach, EMPTY } from "sabchan";
import { check, rejects, same, throws } from "./assert.js";
import { closeAll, pass, put } from "./kinds.js";

/** Not `structuredClone`, which in WebKit copies shared memory. */
function postedToSelf(value) {
  const { port1, port2 } = new MessageChannel();
  port1.postMessage(value);
  return new Promise((resolve) => {
    port2.onmessage = ({ data }) => resolve(data);
  }).finally(() => port2.close());
}

export const lifetimeCases = (kind, crew) => ({
  async "starts empty, with one endpoint a side"() {
    for (const end of kind.open()) {
      same([end.length, end.capacity, end.senderCount, end.receiverCount], [0, kind.capacity, 1, 1]);
      same([end.isEmpty, end.isFull, end.isDisconnected], [true, kind.capacity === 0, false]);
    }
  },

  async "counts what is queued"() {
    const [tx, rx] = kind.open();
    for (let sent = 1; sent <= kind.capacity; sent++) {
      await put(tx, sent);
      same([rx.length, rx.isEmpty, rx.isFull], [sent, false, sent === kind.capacity]);
    }
    same(rx.drain(), [1, 2, 3].slice(0, kind.capacity));
    same(rx.length, 0);
  },

  async "counts clones, and disconnects only with the last"() {
    const [tx, rx] = kind.open();
    if (!kind.clones) {
      for (const end of [tx, rx])
        throws(() => end.clone(), kind.kind === "oneshot" ? TypeError : "EXHAUSTED");
      return;
    }
    const [tx2, rx2] = [tx.clone(), rx.clone()];
    same([rx.senderCount, tx.receiverCount], [2, 2]);
    closeAll(tx, rx, tx, rx);
    same([rx2.senderCount, tx2.receiverCount, rx2.isDisconnected, tx2.isDisconnected], [1, 1, false, false]);
    same(await pass(tx2, rx2, 5), 5);
    tx2.close();
    same([rx2.senderCount, rx2.isDisconnected], [0, true]);
  },

  async "close rejects pending and later calls with CLOSED"() {
    const [tx, rx] = kind.open();
    const pending = [rx.recv(), rx.recvMany([0]), rx.disconnected()];
    closeAll(rx, rx, tx);
    const later = [rx.recv(), rx.recvMany([0]), rx.disconnected()];
    await Promise.all([...pending, ...later].map((call) => rejects(call, "CLOSED")));
    for (const method of ["tryRecv", "drain", "transfer"]) throws(() => rx[method](), "CLOSED");
    same((await rejects(put(tx, 4), "CLOSED")).value, 4);
  },

  async "a receiver gets what was sent before DISCONNECTED"() {
    const [tx, rx] = kind.open();
    const sending = crew.run(0, "produce", tx.transfer(), [7]);
    if (kind.capacity > 0) await sending;
    same(await rx.recv(), 7);
    await rejects(rx.recv(), "DISCONNECTED");
    throws(() => rx.tryRecv(), "DISCONNECTED");
    same([rx.isDisconnected, rx.drain()], [true, []]);
    await sending;
  },

  async "a close on another thread wakes a pending receive"() {
    const [tx, rx] = kind.open();
    const handle = tx.transfer();
    await Promise.all([
      rejects(rx.recv(), "DISCONNECTED"),
      rx.disconnected(),
      crew.run(0, "call", handle, "close"),
    ]);
  },

  async "a close wakes a blocked receive"() {
    const [tx, rx] = kind.open();
    const blocked = rejects(crew.run(0, "call", rx.transfer(), "recvSync"), "DISCONNECTED");
    await rejects(tx.disconnected({ timeout: 5 }), "TIMEOUT");
    tx.close();
    await blocked;
  },

  async "a sender that waits for the receivers to go is woken"() {
    const [tx, rx] = kind.open();
    await Promise.all([tx.disconnected(), crew.run(0, "call", rx.transfer(), "close")]);
    same([tx.isDisconnected, tx.receiverCount], [true, 0]);

    const [blocked, leaving] = kind.open();
    const waiting = crew.run(0, "call", blocked.transfer(), "disconnectedSync");
    await rejects(leaving.recv({ timeout: 5 }), "TIMEOUT");
    leaving.close();
    await waiting;
  },

  async "a send with no receivers hands the value back, except on a broadcast"() {
    const [tx, rx] = kind.open();
    rx.close();
    if (kind.kind !== "broadcast") return same((await rejects(put(tx, 9), "DISCONNECTED")).value, 9);
    tx.send(9);
    same(tx.subscribe({ from: "oldest" }).tryRecv(), 9);
  },

  async "a handle counts as open, attaches once, and closes the original"() {
    const [tx, rx] = kind.open();
    const cancelled = rejects(rx.recv(), "CLOSED");
    const handles = [tx.transfer(), rx.transfer()];
    await Promise.all([cancelled, rejects(put(tx, 1), "CLOSED")]);
    closeAll(tx, rx);
    const tx2 = attach(await postedToSelf(handles[0]));
    same([tx2.senderCount, tx2.receiverCount, tx2.isDisconnected], [1, 1, false]);
    const rx2 = attach(handles[1]);
    for (const handle of handles) throws(() => attach(handle), "BAD_HANDLE");
    await rejects(crew.run(0, "call", handles[0], "close"), "BAD_HANDLE");
    check(
      tx2.sameChannel(rx2) && tx2.sameChannel(tx) && !tx2.sameChannel(kind.open()[0]),
      "sameChannel to tell",
    );
    same(rx2.tryRecv(), EMPTY);
    same(await pass(tx2, rx2, 3), 3);
  },

  async "a transferred receiver keeps what was queued"() {
    const [tx, rx] = kind.open();
    const sent = put(tx, 6);
    same(await crew.run(0, "call", rx.transfer(), "recvSync"), 6);
    await sent;
  },

  async "posting an endpoint fails at once, and names transfer()"() {
    for (const end of kind.open()) {
      const { message } = await rejects(crew.run(0, "call", end, "close"), Error);
      check(message.includes("transfer()"), `transfer() to be named in: ${message}`);
    }
  },
});
