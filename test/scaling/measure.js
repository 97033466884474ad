// CPU time rather than wall time, and memory after a full collection, so that a busy machine changes little.

import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

setFlagsFromString("--expose-gc");
// Otherwise dead buffers are still counted after a collection.
setFlagsFromString("--no-concurrent-array-buffer-sweeping");
const collect = runInNewContext("gc");

/** Below this, a difference in retained memory is mostly noise. */
const FLOOR_BYTES = 1 << 19;

/** This thread's heap and its buffers. */
export function retainedBytes() {
  collect();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** The bytes that a workload holds at its peak. */
export async function weigh(workload, load) {
  const before = retainedBytes();
  let bytes = 0;
  await workload.run(load, () => {
    bytes = retainedBytes() - before;
  });
  return Math.max(bytes, FLOOR_BYTES);
}

async function meanCpuTime(workload, load, runs) {
  const before = process.cpuUsage();
  for (let run = 0; run < runs; run++) await workload.run(load, () => {});
  const { user, system } = process.cpuUsage(before);
  return (user + system) / runs;
}

/** How many times more `time` and `memory` ten times the load takes. Linear growth gives 10, quadratic 100. */
export async function measureGrowth(workload, load) {
  const smallBytes = await weigh(workload, load);
  const memory = (await weigh(workload, 10 * load)) / smallBytes;
  // The same total work on both sides, so that both pay alike for compilation and collection.
  const small = await meanCpuTime(workload, load, 10);
  return { time: (await meanCpuTime(workload, 10 * load, 1)) / small, memory };
}
