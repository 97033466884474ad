// Real threads, stopped at each step of a call. See steps.js.

import { bounded, EMPTY, RegionPool, regionSize } from "sabchan";
import { describe, expect, it } from "vitest";
import { codeOf, open, run, start } from "./harness.js";
import { CLONING_KINDS, EVERY_KIND, KINDS } from "./kinds.js";

/** So few entries and blocks that one leaked or shared by mistake shows. */
const TIGHT = { maxSenders: 3, maxReceivers: 3, maxMessageBytes: 3072 };
const SPILLING = { ...TIGHT, maxSenders: 12 };

/** Calls `attempt` with 0, 1, 2… until the worker's call has returned before that step. */
async function atEveryStep(attempt) {
  let step = 0;
  while (!(await attempt(step))) step++;
  expect(step).toBeGreaterThan(0);
}

/** The messages that can be taken now, and the code of what comes after. */
async function takeAll(rx) {
  const messages = [];
  const code = await codeOf(() => {
    for (let message = rx.tryRecv(); message !== EMPTY; message = rx.tryRecv()) messages.push(message);
  });
  return { messages, code };
}

/** A message goes through each entry in turn, the dead worker's among them. */
async function expectChannelGoesOn({ kind, tx, rx }) {
  const { send, message } = KINDS[kind];
  const senders = [tx.clone(), tx.clone(), tx];
  const receivers = [rx.clone(), rx.clone(), rx];
  for (let id = 10; id < 22; id++) {
    const readers = kind === "broadcast" ? receivers : [receivers[id % 3]];
    const received = Promise.all(readers.map((reader) => reader.recv()));
    await send(senders[id % 3], message(id));
    expect(await received).toEqual(readers.map(() => message(id)));
  }
  for (const end of [...senders, ...receivers]) end.close();
}

describe.each(EVERY_KIND)("on a %s, a thread terminated at each step", (kind) => {
  const { clones, message, send } = KINDS[kind];
  const handleOf = (end) => (clones ? end.clone() : end).transfer();

  async function expectSound(channel) {
    if (clones) await expectChannelGoesOn(channel);
    for (const end of [channel.tx, channel.rx]) end.close();
    await channel.released;
    expect(channel.releases).toBe(1);
  }

  it("of a send delivers the message whole or not at all, and the channel goes on", () => {
    let wasDelivered = false;
    return atEveryStep(async (step) => {
      const channel = open(kind, SPILLING);
      const stop = new AbortController();
      const first = channel.rx.recv({ signal: stop.signal }).then(Array.of, () => []);
      const handles = [handleOf(channel.tx)];
      const { hasReturned } = await run({ role: "stopAtStep", action: "send", kind, step, handles });
      // A try form lets the pending receive act first.
      const { messages: repeats } = await takeAll(channel.rx);
      stop.abort();
      const received = [...(await first), ...repeats];
      // Once a step delivers the message, so does every later one.
      wasDelivered ||= hasReturned || received.length > 0;
      expect(received, `step ${step}`).toEqual(wasDelivered ? [message(1)] : []);
      await expectSound(channel);
      return hasReturned;
    });
  });

  it("of a receive loses at most that message, and the channel goes on", () =>
    atEveryStep(async (step) => {
      const channel = open(kind, SPILLING);
      const handles = [handleOf(channel.rx)];
      const stop = new AbortController();
      const sent = codeOf(() => send(channel.tx, message(1), { signal: stop.signal }));
      if (kind === "bounded") channel.tx.trySend(message(2));
      const { hasReturned, received } = await run({ role: "stopAtStep", action: "receive", step, handles });
      const left = clones ? (await takeAll(channel.rx)).messages : [];
      stop.abort();
      expect(await sent).toBe("ok");
      const kept = { bounded: [message(2)], broadcast: [message(1)] }[kind] ?? [];
      const untouched = kind === "broadcast" ? kept : [message(1), ...kept];
      expect(hasReturned ? [kept] : [kept, untouched], `step ${step}`).toContainEqual(left);
      if (hasReturned) expect(received).toBe(message(1));
      await expectSound(channel);
      return hasReturned;
    }));
});

describe("a thread terminated at each step", () => {
  it("of a large send leaves no spill block taken", async () => {
    const [tx, rx] = bounded(15, SPILLING);
    const room = () => {
      rx.drain();
      const count = tx.trySendMany(new Array(15).fill(KINDS.bounded.message(3)));
      rx.drain();
      return count;
    };
    const whenNew = room();
    expect(whenNew).toBeLessThan(tx.capacity);
    await atEveryStep(async (step) => {
      const handles = [tx.clone().transfer()];
      const { hasReturned } = await run({
        role: "stopAtStep",
        action: "send",
        kind: "bounded",
        step,
        handles,
      });
      expect(room(), `step ${step}`).toBe(whenNew);
      return hasReturned;
    });
  });

  it("of clone and close leaves no entry taken", async () => {
    const channel = open("bounded", TIGHT);
    await atEveryStep(async (step) => {
      const handles = [channel.tx.clone().transfer()];
      const { hasReturned } = await run({ role: "stopAtStep", action: "clone and close", step, handles });
      expect(channel.rx.senderCount, `step ${step}`).toBe(1);
      return hasReturned;
    });
    await expectChannelGoesOn(channel);
    expect(channel.releases).toBe(1);
  });

  it("of creating and closing a channel leaves no pool region taken", async () => {
    const pool = new RegionPool({ regionBytes: regionSize({ kind: "oneshot" }), count: 1 });
    await atEveryStep(async (step) => {
      const handles = [pool.share()];
      const { hasReturned } = await run({ role: "stopAtStep", action: "use a pool", step, handles });
      expect(pool.available, `step ${step}`).toBe(1);
      return hasReturned;
    });
  });
});

describe.each(CLONING_KINDS)("on a %s, a sender paused at each step of a send", (kind) => {
  const { message, send } = KINDS[kind];

  it("is never taken for dead, blocks nobody, and delivers once it goes on", async () => {
    const { tx, rx } = open(kind, SPILLING);
    const gate = new Int32Array(new SharedArrayBuffer(4));
    const handles = [tx.clone().transfer()];
    const { next, end } = start({ role: "pauseAtEveryStep", action: "send", kind, gate, handles });
    const received = [];
    const expected = [message(1)];
    let pending;
    const listen = () => {
      pending = rx.recv().then((value) => {
        received.push(value);
        listen();
      }, Boolean);
    };
    listen();
    // Rivals in its first steps only: with one at every step, a lock-free send may retry for ever.
    for (let step = 0; (await next()) === "paused"; step++) {
      expect(rx.senderCount).toBe(2);
      if (step < 24) {
        const own = message(100 + step);
        expected.push(own);
        const replaced = await send(tx, own);
        if (kind === "slot" && replaced !== EMPTY) received.push(replaced);
        while (!received.includes(own)) await pending;
        tx.clone().close();
      }
      Atomics.add(gate, 0, 1);
      Atomics.notify(gate, 0);
    }
    while (received.length < expected.length) await pending;
    expect(received.sort()).toEqual(expected.sort());
    await end("return");
    rx.close();
  });
});

describe.each(["bounded", "slot", "broadcast"])("on a %s, a receiver paused at each step", (kind) => {
  it("is never taken for dead, and holds up no sender", async () => {
    const { message, send } = KINDS[kind];
    const { tx, rx } = open(kind, SPILLING);
    const gate = new Int32Array(new SharedArrayBuffer(4));
    const handles = [rx.clone().transfer()];
    const sent = [message(1)];
    await send(tx, sent[0]);
    const { next, end } = start({ role: "pauseAtEveryStep", action: "receive", gate, handles });
    let report = await next();
    for (let step = 0; report === "paused"; step++, report = await next()) {
      expect(tx.receiverCount).toBe(2);
      if (step < 24) {
        sent.push(message(100 + step));
        if (kind === "bounded") tx.sendOverwrite(sent.at(-1));
        else await send(tx, sent.at(-1));
      }
      Atomics.add(gate, 0, 1);
      Atomics.notify(gate, 0);
    }
    expect(sent).toContain(report.received);
    await end("return");
  });
});
