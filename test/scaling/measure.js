// CPU time rather than wall time, and memory after a full collection, so that a busy machine changes little.

import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

setFlagsFromString("--expose-gc");
// Otherwise dead buffers are still counted after a collection.
setFlagsFromString("--no-concurrent-array-buffer-sweeping");
const collect = runInNewContext("gc");

/** Below these, a measurement is mostly noise. */
const FLOOR = { microseconds: 4000, bytes: 1 << 17 };

/** This thread's heap and its buffers. */
export function retainedBytes() {
  collect();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

function cpuMicroseconds() {
  const { user, system } = process.cpuUsage();
  return user + system;
}

/** With `weigh`, also the bytes held at the peak; the collection that finds them is left out of the time. */
async function costOf(workload, load, { weigh }) {
  const before = weigh ? retainedBytes() : 0;
  let bytes = 0;
  let began = cpuMicroseconds();
  await workload.run(load, () => {
    if (!weigh) return;
    const paused = cpuMicroseconds();
    bytes = retainedBytes() - before;
    began += cpuMicroseconds() - paused;
  });
  return {
    microseconds: Math.max(cpuMicroseconds() - began, FLOOR.microseconds),
    bytes: Math.max(bytes, FLOOR.bytes),
  };
}

/** How many times more `time` and `memory` ten times the load takes. Linear growth gives 10, quadratic 100. */
export async function measureGrowth(workload, load) {
  const small = await costOf(workload, load, { weigh: true });
  const large = await costOf(workload, 10 * load, { weigh: true });
  // The small load is timed last, on warm code: compilation would swamp it, and hide quadratic growth.
  let smallTime = 0;
  for (let run = 0; run < 3; run++)
    smallTime += (await costOf(workload, load, { weigh: false })).microseconds / 3;
  return { time: large.microseconds / smallTime, memory: large.bytes / small.bytes };
}
