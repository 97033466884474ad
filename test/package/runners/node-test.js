import { mock, test } from "node:test";
import defineTests from "./cases.cjs";

const timers = {
  fake: () => mock.timers.enable(),
  restore: () => mock.timers.reset(),
  advance: (ms) => mock.timers.tick(ms),
  runAll: () => mock.timers.runAll(),
};

if (process.env.FAKE_TIMERS === "before") timers.fake();
const [sabchan, workers, vue] = [
  await import("sabchan"),
  await import("sabchan/workers"),
  await import("vue"),
];
defineTests({ test, timers, sabchan, workers, vue });
