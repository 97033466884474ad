import { createRequire } from "node:module";
import { test, vi } from "vitest";

const timers = {
  fake: () => vi.useFakeTimers(),
  restore: () => vi.useRealTimers(),
  advance: (ms) => vi.advanceTimersByTime(ms),
  runAll: () => vi.runAllTimers(),
};

if (process.env.FAKE_TIMERS === "before") timers.fake();
const [sabchan, workers, vue] = [
  await import("sabchan"),
  await import("sabchan/workers"),
  await import("vue"),
];
createRequire(import.meta.url)("./cases.cjs")({ test, timers, sabchan, workers, vue });
