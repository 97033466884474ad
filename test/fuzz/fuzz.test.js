// FUZZ_SEED and FUZZ_TRIALS choose other trials, or more of them.

import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { expect, it } from "vitest";

const FIRST_SEED = Number(process.env.FUZZ_SEED ?? 1);
/** A trial takes well under a millisecond. */
const HANG_MS = 15_000;

async function fuzz(trial, usualCount) {
  const currentSeed = new Int32Array(new SharedArrayBuffer(4));
  const count = Number(process.env.FUZZ_TRIALS ?? usualCount);
  const worker = new Worker(new URL("./worker.js", import.meta.url), {
    workerData: { trial, firstSeed: FIRST_SEED, count, currentSeed },
    resourceLimits: { maxOldGenerationSizeMb: 128 },
  });
  let seedBefore;
  const watchdog = setInterval(() => {
    const seed = Atomics.load(currentSeed, 0);
    if (seed === seedBefore) worker.emit("error", new Error("it hangs"));
    seedBefore = seed;
  }, HANG_MS);
  try {
    const [{ failures, codes, mostBufferBytes }] = await once(worker, "message").catch((cause) => {
      throw new Error(`seed ${Atomics.load(currentSeed, 0)}: ${cause.message}`, { cause });
    });
    expect(failures.slice(0, 10)).toEqual([]);
    expect(mostBufferBytes).toBeLessThan(256 << 20);
    return codes;
  } finally {
    clearInterval(watchdog);
    await worker.terminate();
  }
}

it("attach and supervise refuse a damaged handle, and leave its channel as it was", async () => {
  expect(await fuzz("damagedHandleTrial", 500)).toEqual(["BAD_HANDLE"]);
});

it("a damaged region gives channel errors, and no hang, huge allocation or write outside it", async () => {
  const codes = await fuzz("damagedRegionTrial", 2000);
  expect(codes).toEqual(expect.arrayContaining(["ok", "BAD_HANDLE", "DECODE"]));
});
