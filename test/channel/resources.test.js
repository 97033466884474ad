import { bounded, select } from "sabchan";
import { describe, expect, it } from "vitest";
import { inProcess } from "../support/threads.js";

/** A leak of even 20 bytes a call would show. */
const FLAT_BYTES = 2e6;

describe("memory stays flat over 100,000", () => {
  it("aborted or timed receives, on every kind", async () => {
    const growth = await inProcess(async ({ KINDS, range, settledBytes }) => {
      const receivers = KINDS.map((kind) => kind.open()[1]);
      Error.stackTraceLimit = 0;
      const before = await settledBytes();
      for (let round = 0; round < 100; round++) {
        const controller = new AbortController();
        const wait = round % 2 ? { signal: controller.signal } : { timeout: 1 };
        const calls = range(1000).map((index) => receivers[index % receivers.length].recv(wait));
        controller.abort();
        await Promise.allSettled(calls);
      }
      return (await settledBytes()) - before + receivers[0].length;
    });
    expect(growth).toBeLessThan(FLAT_BYTES);
  });

  it("selects with one idle arm and one reused signal", async () => {
    const { growth, listeners } = await inProcess(async ({ bounded, load, select, settledBytes }) => {
      const [[tx, busy], [, idle]] = [bounded(1), bounded(1)];
      const { signal } = new AbortController();
      const before = await settledBytes();
      for (let round = 0; round < 100_000; round++) {
        const chosen = select({ busy, idle }, { signal });
        tx.trySend(round);
        // Lets the select act now, so that the test need not wait for 100,000 wake-ups.
        if (round % 100) busy.tryRecv();
        await chosen;
      }
      const listeners = load("node:events").getEventListeners(signal, "abort").length;
      return { growth: (await settledBytes()) - before + idle.length, listeners };
    });
    expect(listeners).toBe(0);
    expect(growth).toBeLessThan(FLAT_BYTES);
  });

  it("sends to a consumer that has stalled", async () => {
    const { growth, sent } = await inProcess(async ({ bounded, rejects, settledBytes }) => {
      const [tx, rx] = bounded(16);
      const before = await settledBytes();
      for (let id = 0; id < 100_000; id++) {
        if (!tx.trySend({ id }) && id % 100 === 0) await rejects(tx.send({ id }, { timeout: 0 }), "TIMEOUT");
      }
      return { growth: (await settledBytes()) - before, sent: rx.length };
    });
    expect(sent).toBe(16);
    expect(growth).toBeLessThan(FLAT_BYTES);
  });
});

it("a channel that is dropped unclosed after a timeout is collected", async () => {
  const growth = await inProcess(async ({ bounded, range, settledBytes }) => {
    const before = await settledBytes();
    await Promise.allSettled(range(20).map(() => bounded(1)[1].recv({ timeout: 20 })));
    await settledBytes();
    return (await settledBytes()) - before;
  });
  expect(growth).toBeLessThan(FLAT_BYTES);
});

describe("timers still fire during", () => {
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
    async "receives that fail at once"(_, rx, isOver) {
      while (!isOver()) await rx.recv({ timeout: 0 }).catch(() => {});
    },
  };

  it.each(Object.keys(LOOPS))("%s", async (name) => {
    const [tx, rx] = bounded(2);
    tx.trySend(1);
    let ticks = 0;
    const timer = setInterval(() => ticks++, 1);
    const giveUpAt = Date.now() + 30_000;
    await LOOPS[name](tx, rx, () => ticks >= 3 || Date.now() > giveUpAt);
    clearInterval(timer);
    expect(ticks).toBeGreaterThanOrEqual(3);
  });
});

it.each(["i32", "f64"])("the sync and try forms make no garbage for each %s", async (codecName) => {
  const measure = ({ bounded, codecs, load, range }, codecName) => {
    const COUNT = 50_000;
    const isDouble = codecName === "f64";
    const values = isDouble ? new Float64Array(4).fill(0.5) : new Int32Array(4).fill(7);
    const loops = {
      sync(tx, rx) {
        for (let index = 0; index < COUNT; index++) {
          tx.sendSync(values[0]);
          values[1] = rx.recvSync();
        }
      },
      try(tx, rx) {
        for (let index = 0; index < COUNT; index++) {
          tx.trySend(values[0]);
          values[1] = rx.tryRecv();
          rx.tryRecv();
        }
      },
      batch(tx, rx) {
        for (let index = 0; index < COUNT; index += values.length) {
          tx.trySendMany(values);
          rx.recvManySync(values);
        }
      },
    };
    const used = () => load("node:v8").getHeapStatistics().used_heap_size;
    const perMessage = {};
    for (const endpoints of [64, 1]) {
      const ends = bounded(4, { codec: codecs[codecName], maxSenders: endpoints, maxReceivers: endpoints });
      for (const [name, loop] of Object.entries(loops)) {
        // The first rounds also allocate code.
        const rounds = range(6).map(() => {
          globalThis.gc({ type: "minor" });
          const before = used();
          loop(...ends);
          return Math.abs(used() - before) / COUNT;
        });
        perMessage[`${name}, ${endpoints} a side`] = Math.min(...rounds);
      }
    }
    return perMessage;
  };
  // Compiled on the spot, and with room for all the garbage, so that the figure does not depend on the load.
  const flags = ["--no-concurrent-recompilation", "--no-concurrent-osr", "--min-semi-space-size=32"];
  for (const [name, bytes] of Object.entries(await inProcess(measure, { flags, args: [codecName] }))) {
    const boxBytes = codecName === "f64" && name.startsWith("try") ? 16 : 0;
    expect.soft(bytes, name).toBeLessThan(boxBytes + 2);
  }
});
