import { execFile } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { Worker } from "node:worker_threads";
import { attach, bounded, oneshot, supervise } from "sabchan";
import { beforeAll, describe, expect, it } from "vitest";
import { retainedBytes } from "./measure.js";
import { LIMITS, WORKLOADS } from "./workloads.js";

describe("steps and memory", () => {
  const MOST_STEPS = 15;
  let growth;

  beforeAll(async () => {
    const program = fileURLToPath(new URL("./count-steps.js", import.meta.url));
    growth = JSON.parse((await promisify(execFile)(process.execPath, [program])).stdout);
  });

  it.each(WORKLOADS)("grow in step with $name", ({ name }) => {
    expect(growth[name].steps).toBeGreaterThan(2);
    expect(growth[name].steps).toBeLessThan(MOST_STEPS);
    expect(growth[name].memory).toBeLessThan(LIMITS.memory);
  });

  it.each(["planted library calls", "planted copies"])("are seen to grow faster with %s", (name) => {
    expect(growth[name].steps).toBeGreaterThan(2 * MOST_STEPS);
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
    const runJobs = () => {
      for (let job = 0; job < JOBS; job++) {
        const handles = endpointsOfJob().map((end) => end.transfer());
        supervise(worker, ...handles);
        for (const handle of handles) attach(handle).close();
      }
    };
    // The first jobs leave compiled code behind, which is no leak.
    runJobs();
    const before = retainedBytes();
    runJobs();
    const bytesPerJob = (retainedBytes() - before) / JOBS;
    await worker.terminate();
    expect(bytesPerJob).toBeLessThan(100);
  });
});
