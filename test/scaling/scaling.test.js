import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { attach, bounded, oneshot, supervise } from "sabchan";
import { describe, expect, it } from "vitest";
import { measureGrowth, retainedBytes } from "./measure.js";
import { LIMITS, WORKLOADS } from "./workloads.js";

describe("time and memory grow in step with", () => {
  // A tenth of the loads that the soak measures, to keep the suite short.
  it.each(WORKLOADS)("$name", async (workload) => {
    const { time, memory } = await measureGrowth(workload, workload.usual / 10);
    expect(time).toBeLessThan(LIMITS.time);
    expect(memory).toBeLessThan(LIMITS.memory);
  });
});

describe("supervising a long-lived worker keeps nothing for a finished job that had", () => {
  const JOBS = 5000;
  const [shared] = bounded(1);

  it.each([
    ["a clone of one channel", () => [shared.clone()]],
    ["a oneshot", () => oneshot({ maxMessageBytes: 8 })],
  ])("%s", async (_, endpointsOfJob) => {
    const worker = new Worker("setInterval(() => {}, 1e6)", { eval: true });
    await once(worker, "online");
    const before = retainedBytes();
    for (let job = 0; job < JOBS; job++) {
      const handles = endpointsOfJob().map((end) => end.transfer());
      supervise(worker, ...handles);
      for (const handle of handles) attach(handle).close();
    }
    const bytesPerJob = (retainedBytes() - before) / JOBS;
    await worker.terminate();
    expect(bytesPerJob).toBeLessThan(100);
  });
});
