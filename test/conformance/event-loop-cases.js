// Promise calls as guests of the event loop: they leave it its turn, and do not depend on its timers.

import { bounded, broadcast, codecs, select, toWritable } from "sabchan";
import { check, rejects, same } from "./assert.js";

const realSetTimeout = setTimeout;
const range = (count) => Array.from({ length: count }, (_, index) => index);

/** Each never has to wait, and so would run on microtasks alone. The channel starts with one message. */
const LOOPS = {
  async "for await on a saturated channel"(tx, rx, isOver) {
    for await (const value of rx) if (!tx.trySend(value) || isOver()) break;
  },
  async "sends that never wait"(tx, rx, isOver) {
    while (!isOver()) await tx.send(rx.tryRecv());
  },
  async "selects that never wait"(tx, rx, isOver) {
    while (!isOver()) tx.trySend((await select({ rx })).value);
  },
  async "batches that never wait"(tx, rx, isOver) {
    while (!isOver()) await tx.sendMany([await rx.recvMany(new Float64Array(1))]);
  },
  async "receives that fail at once"(_, rx, isOver) {
    while (!isOver()) await rx.recv({ timeout: 0 }).catch(() => {});
  },
  async "receives that fail at once beside a pending call"(_, rx, isOver) {
    const [, idle] = bounded(1);
    const pending = rejects(idle.recv(), "CLOSED");
    while (!isOver()) await rx.recv({ timeout: 0 }).catch(() => {});
    idle.close();
    await pending;
  },
  async "receives that are aborted at once"(_, rx, isOver) {
    rx.drain();
    while (!isOver()) {
      const controller = new AbortController();
      const received = rx.recv({ signal: controller.signal });
      controller.abort("stop");
      await received.catch(() => {});
    }
  },
  async "receives that are closed at once"(_, rx, isOver) {
    rx.drain();
    while (!isOver()) {
      const clone = rx.clone();
      const received = clone.recv();
      clone.close();
      await received.catch(() => {});
    }
  },
  async "writes to a stream whose sender never waits"(_tx, _rx, isOver) {
    const writer = toWritable(broadcast(1)[0]).getWriter();
    while (!isOver()) await writer.write(1);
  },
  async "two loops that wake each other"(tx, rx, isOver) {
    const [back, replies] = bounded(1);
    const echoed = (async () => {
      for await (const value of rx) await back.send(value);
    })();
    do await tx.send(await replies.recv());
    while (!isOver());
    tx.close();
    await echoed;
  },
};

async function expectTicks(loop) {
  const [tx, rx] = bounded(2, { codec: codecs.f64 });
  tx.trySend(1);
  let ticks = 0;
  const tick = () => ++ticks < 3 && realSetTimeout(tick, 1);
  realSetTimeout(tick, 1);
  let rounds = 0;
  await loop(tx, rx, () => ticks >= 3 || ++rounds > 5e6);
  same(ticks, 3);
}

/** Runs `body` with timers that never fire and clocks that stand still. */
async function whileStubbed(body) {
  const names = ["setTimeout", "setInterval", "setImmediate", "queueMicrotask"].filter(
    (name) => globalThis[name],
  );
  const stubs = [
    ...names.map((name) => [globalThis, name, () => 0]),
    [Date, "now", () => 0],
    [performance, "now", () => 0],
  ];
  const originals = stubs.map(([owner, name]) => Object.getOwnPropertyDescriptor(owner, name));
  for (const [owner, name, value] of stubs) Object.defineProperty(owner, name, { value, configurable: true });
  try {
    await body();
  } finally {
    for (const [index, [owner, name]] of stubs.entries()) {
      if (originals[index]) Object.defineProperty(owner, name, originals[index]);
      else delete owner[name];
    }
  }
}

export const eventLoopCases = (crew, host) => ({
  ...Object.fromEntries(
    Object.entries(LOOPS).map(([name, loop]) => [`timers fire during ${name}`, () => expectTicks(loop)]),
  ),

  "real timers fire during such a loop while the clocks are stubbed": () =>
    whileStubbed(() => expectTicks(LOOPS["sends that never wait"])),

  async "a long batch to an eager receiver can be aborted by a timer"() {
    const [tx, rx] = bounded(1024, { codec: codecs.f64 });
    const consumed = crew.run(0, "consume", rx.transfer());
    await tx.sendMany(new Float64Array(2000));
    const values = new Float64Array(2e6);
    const controller = new AbortController();
    realSetTimeout(() => controller.abort("stop"), 1);
    await tx.sendMany(values, { signal: controller.signal }).catch((reason) => same(reason, "stop"));
    tx.close();
    check((await consumed).length < values.length / 2, "most of the batch to be left");
  },

  async "messages pass between threads while timers are stubbed"() {
    const [[tx, theirRx], [theirTx, rx]] = [bounded(2), bounded(2)];
    const relayed = crew.run(0, "relay", theirRx.transfer(), theirTx.transfer());
    await tx.send(-1);
    await rx.recv();
    await whileStubbed(async () => {
      for (const number of range(3000)) same((await Promise.all([tx.send(number), rx.recv()]))[1], number);
    });
    tx.close();
    await relayed;
  },

  async "a timeout outlives the stubbed timer that it was started on"() {
    let pending;
    await whileStubbed(() => {
      pending = rejects(bounded(1)[1].recv({ timeout: 1 }), "TIMEOUT");
    });
    await pending;
  },

  ...(host.mayBlock && {
    async "a blocking call acts for the thread's pending calls on other channels"() {
      const [[ask, theirRx], [theirTx, replies]] = [bounded(1), bounded(1)];
      const relayed = crew.run(0, "relay", theirRx.transfer(), theirTx.transfer());
      await ask.send(-1);
      await replies.recv();
      const sent = range(50).map((number) => ask.send(number));
      same(
        range(50).map(() => replies.recvSync()),
        range(50),
      );
      const received = range(50).map(() => replies.recv());
      ask.sendManySync(range(50));
      ask.close();
      same(await Promise.all(received), range(50));
      await Promise.all([relayed, ...sent]);
    },

    "a blocking call times out while the clocks are stubbed": () =>
      whileStubbed(() => rejects((async () => bounded(1)[1].recvSync({ timeout: 2 }))(), "TIMEOUT")),
  }),
});
