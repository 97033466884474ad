// Supervision as it must work on every host. `host.spawn()` starts a worker that runs `serveVictim`. The host's traits:
// `runsOn` if terminate() never stops a busy worker, and `reclaims` unless a terminated worker keeps its memory.

import { attach, bounded, rendezvous, supervise } from "sabchan";
import { check, rejects, same } from "../conformance/assert.js";
import { KINDS } from "../conformance/kinds.js";
import { until } from "./cases.js";
import { floodText } from "./victim.js";

/** Starts a supervised worker. `next()` is its next message, if it is called before that comes. */
export function startVictim(host, role, handles, order = {}, thread = host.spawn()) {
  let deliver;
  supervise(thread.worker, ...handles);
  thread.onMessage((message) => deliver?.(message));
  thread.post({ role, handles, isSupervisable: true, ...order });
  const next = () =>
    new Promise((resolve) => {
      deliver = resolve;
    });
  return { ...thread, next };
}

/** `open(options)` makes the channel. */
export function watched(open = (options) => bounded(8, options)) {
  const channel = { isReleased: false };
  const onRelease = () => {
    channel.isReleased = true;
  };
  [channel.tx, channel.rx] = open({ onRelease });
  return channel;
}

export async function expectLost(channel, isReclaimed = true) {
  await rejects(channel.rx.recv(), "PEER_LOST");
  channel.rx.close();
  if (isReclaimed) await until(() => channel.isReleased);
}

async function killMidSend(host, open, workers) {
  const channel = watched(open);
  const sent = new Int32Array(new SharedArrayBuffer(4 * workers));
  const victims = Array.from(sent, (_, id) =>
    startVictim(host, "flood", [channel.tx.clone().transfer()], { id, sent }),
  );
  channel.tx.close();
  const received = new Int32Array(workers);
  const receive = async () => {
    for await (const { id, number, text } of channel.rx) {
      same([number, text], [received[id]++, floodText(number)]);
      if (number === 200) victims[id].terminate();
    }
  };
  await rejects(receive(), "PEER_LOST");
  for (const [id, count] of received.entries()) {
    const surplus = count - Atomics.load(sent, id);
    check(count > 200, "each worker to have been killed");
    if (!host.runsOn)
      check(surplus === 0 || surplus === 1, `every send that returned to arrive, not ${surplus}`);
  }
  channel.rx.close();
  await until(() => channel.isReleased);
}

export const killCases = (host) => ({
  async "a terminated worker's senders of every kind are lost"() {
    const channels = KINDS.map(({ open }) => watched(open));
    const victim = startVictim(
      host,
      "hold",
      channels.map(({ tx }) => tx.transfer()),
    );
    await victim.next();
    victim.terminate();
    for (const channel of channels) await expectLost(channel, host.reclaims);
  },

  async "a worker that blocks straight after attaching is lost once terminated"() {
    const channel = watched();
    const [stop, theirs] = bounded(1);
    const victim = startVictim(host, "block", [channel.tx.transfer(), theirs.transfer()]);
    same(await channel.rx.recv(), "ready");
    victim.terminate();
    await expectLost(channel, !host.runsOn);
    await rejects(stop.send(1), "PEER_LOST");
    stop.close();
    await until(() => channel.isReleased);
  },

  async "a worker terminated in a blocking loop takes nothing more"() {
    const [[theirTx, rx], [jobs, kept]] = [bounded(4), bounded(4)];
    const victim = startVictim(host, "loop", [theirTx.transfer(), kept.clone().transfer()], {
      isSupervisable: false,
    });
    same(await rx.recv(), "ready");
    await victim.terminate();
    await until(() => jobs.receiverCount === 1);
    await jobs.sendMany([1, 2, 3]);
    if (host.runsOn) {
      await until(() => rx.length > 0);
      same(rx.tryRecv(), "CLOSED");
    }
    same(kept.drain(), [1, 2, 3]);
  },

  "workers terminated in mid-send tear and lose nothing": () =>
    killMidSend(host, (options) => bounded(8, options), 3),

  "workers terminated in mid-rendezvous tear and lose nothing": () => killMidSend(host, rendezvous, 2),

  async "handles that a terminated worker never attached are closed"() {
    const [early, late] = [watched(), watched()];
    const handle = early.tx.transfer();
    const victim = startVictim(host, "idle", [handle]);
    await victim.next();
    await victim.terminate();
    await expectLost(early);
    await rejects((async () => attach(handle))(), "BAD_HANDLE");
    supervise(victim.worker, late.tx.transfer());
    await expectLost(late);
  },

  async "an endpoint passed on to a living thread is left alone"() {
    const { tx, rx } = watched();
    const first = startVictim(host, "passOn", [tx.transfer()]);
    const second = startVictim(host, "obey", [await first.next()], { isSupervisable: false });
    await second.next();
    first.terminate();
    await until(() => rx.senderCount < 2);
    same(rx.senderCount, 1);
    second.post({ method: "trySend", value: "alive" });
    same(await rx.recv(), "alive");
    second.terminate();
    await rejects(rx.recv(), "PEER_LOST");
  },

  async "a worker that quits is seen, and its unattached handles closed"() {
    const [used, unused] = [watched(), watched()];
    startVictim(host, "quit", [used.tx.transfer(), unused.tx.transfer()]);
    same(await used.rx.recv(), "last");
    for (const { rx } of [used, unused]) await rx.disconnected();
  },

  async "a send ignores the rendezvous offer of a terminated receiver"() {
    const [tx, rx] = rendezvous();
    const victim = startVictim(host, "offer", [rx.clone().transfer()], { isSupervisable: false });
    await victim.next();
    victim.terminate();
    await until(() => tx.receiverCount === 1);
    same(tx.trySend("to nobody"), false);
  },
});
