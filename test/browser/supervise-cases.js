// What is particular to supervising a browser's workers.

import { attach, bounded, RegionPool, regionSize, supervisable, supervise } from "sabchan";
import { check, rejects, same } from "../conformance/assert.js";
import { until } from "./cases.js";
import { expectLost, startVictim, watched } from "./kill-cases.js";

const errorOf = (worker) =>
  new Promise((resolve) => {
    worker.onerror = (event) => resolve(event.preventDefault());
  });

/** A real worker whose terminate() takes effect only at `stop()`: Chromium's two seconds, for as long as a case needs. */
async function startLingering(host, handle, isSupervisable) {
  const thread = host.spawn();
  const worker = { addEventListener() {}, terminate() {} };
  const victim = startVictim(host, "obey", [handle], { isSupervisable }, { ...thread, worker });
  await victim.next();
  worker.terminate();
  const call = (method, value) => {
    victim.post({ method, value });
    return victim.next();
  };
  return { call, stop: thread.terminate };
}

async function failToLoad(host, file) {
  const channel = watched();
  startVictim(host, "hold", [channel.tx.transfer()], {}, host.spawn(file));
  await expectLost(channel);
}

const sabchanLocks = async (state) =>
  (await navigator.locks.query())[state].filter(({ name }) => name.startsWith("sabchan"));

export const superviseCases = (host) => ({
  "a worker whose script is missing loses its handles": () => failToLoad(host, "missing.js"),

  "a worker whose script does not parse loses its handles": () => failToLoad(host, "unparsable.js"),

  async "an uncaught error does not end a worker"() {
    const [channel, unused] = [watched(), watched()];
    const victim = startVictim(host, "crash", [channel.tx.transfer(), unused.tx.transfer()]);
    await errorOf(victim.worker);
    same([channel.rx.tryRecv(), channel.rx.senderCount, unused.rx.senderCount], ["last", 1, 1]);
    victim.terminate();
    await expectLost(channel);
    await expectLost(unused);
  },

  async "a throw in an async onmessage reaches onerror, and becomes the cause of PEER_LOST"() {
    for (const isListenerFirst of [true, false]) {
      const { tx, rx } = watched();
      const thread = host.spawn();
      const listen = () => {
        thread.worker.onerror = (event) => event.preventDefault() ?? thread.worker.terminate();
      };
      if (isListenerFirst) listen();
      startVictim(host, "reject", [tx.transfer()], {}, thread);
      if (!isListenerFirst) listen();
      const { cause } = await rejects(rx.recv(), "PEER_LOST");
      same([cause.name, cause.message], ["TypeError", "a planned rejection"]);
    }
  },

  async "self.close() with an endpoint open reads as PEER_LOST, and the memory comes back"() {
    const channel = watched();
    startVictim(host, "quit", [channel.tx.transfer()]);
    same(await channel.rx.recv(), "last");
    await expectLost(channel);
  },

  async "a supervisable worker keeps its endpoints until it has really stopped"() {
    const channel = watched();
    const { call, stop } = await startLingering(host, channel.tx.transfer(), true);
    await call("clone");
    await call("trySend", "after terminate");
    same([channel.rx.tryRecv(), channel.rx.senderCount], ["after terminate", 2]);
    stop();
    await expectLost(channel);
  },

  async "any other worker is disconnected at once, and keeps its memory until it closes"() {
    const channel = watched();
    const { call, stop } = await startLingering(host, channel.tx.transfer(), false);
    same(channel.rx.senderCount, 0);
    await call("trySend", "x".repeat(5000));
    same(channel.rx.tryRecv(), "x".repeat(5000));
    await expectLost(channel, false);
    same(channel.isReleased, false);
    await call("close");
    await until(() => channel.isReleased);
    stop();
  },

  async "a clone that such a worker makes after terminate() is disconnected too"() {
    const channel = watched();
    const { call, stop } = await startLingering(host, channel.tx.clone().transfer(), false);
    await call("clone");
    stop();
    channel.tx.close();
    await expectLost(channel, false);
  },

  async "a handle passed on unattached to a supervisable worker is left alone"() {
    const channel = watched();
    const handle = channel.tx.transfer();
    const first = startVictim(host, "idle", [handle]);
    const second = startVictim(host, "hold", [handle]);
    await second.next();
    first.terminate();
    same(channel.rx.senderCount, 1);
    second.terminate();
    await expectLost(channel);
  },

  async "a pool gets back the region of a channel that the worker made"() {
    const pool = new RegionPool({ regionBytes: regionSize({ kind: "oneshot" }), count: 2 });
    const victim = startVictim(host, "takeFromPool", [pool.share()]);
    const rx = attach(await victim.next());
    victim.terminate();
    await rejects(rx.recv(), "PEER_LOST");
    rx.close();
    await until(() => pool.available === 2);
  },

  async "a worker's own worker is lost with it"() {
    const channel = watched();
    const victim = startVictim(host, "nest", [channel.tx.transfer()]);
    await victim.next();
    victim.terminate();
    await expectLost(channel);
  },

  async "a thousand supervise calls make one lock request, and none outlives the worker"() {
    await supervisable();
    const before = new Set((await sabchanLocks("held")).map(({ name }) => name));
    const added = async (state) => (await sabchanLocks(state)).filter(({ name }) => !before.has(name)).length;
    const channel = watched();
    const handle = channel.tx.transfer();
    const victim = startVictim(host, "hold", [handle]);
    await victim.next();
    for (let count = 0; count < 1000; count++) supervise(victim.worker, handle);
    while ((await added("pending")) === 0);
    same([await added("held"), await added("pending")], [1, 1]);
    victim.terminate();
    await expectLost(channel);
    while ((await added("held")) > 0);
    same(await added("pending"), 0);
  },
});

/** These need the collector on demand. */
export const collectorCases = (host) => ({
  async "a worker that closed itself before attaching is seen once it is collected"() {
    const channel = watched();
    startVictim(host, "quit", [channel.tx.transfer()], { handles: [] });
    await until(() => gc() ?? channel.rx.isDisconnected);
    await expectLost(channel);
  },

  async "a running worker that nothing refers to is not taken for dead"() {
    const channel = watched();
    const marker = new WeakRef(
      await startVictim(host, "hold", [channel.tx.transfer()], { isSupervisable: false })
        .next()
        .then(() => ({})),
    );
    await new Promise((resolve) => setTimeout(resolve));
    await gc({ type: "major", execution: "async" });
    await gc({ type: "major", execution: "async" });
    check(marker.deref() === undefined, "a collection to have run");
    same(channel.rx.senderCount, 1);
  },

  async "the channel of an ended worker is let go, even if it is never closed"() {
    const start = async () => {
      const [tx, rx] = bounded(8);
      const handle = tx.transfer();
      const victim = startVictim(host, "hold", [handle]);
      await victim.next();
      victim.terminate();
      await rx.disconnected();
      return new WeakRef(handle.buffer);
    };
    const buffer = await start();
    do
      await new Promise((resolve) => setTimeout(resolve, 250)).then(() =>
        gc({ type: "major", execution: "async" }),
      );
    while (buffer.deref());
  },
});
