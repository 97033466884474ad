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
