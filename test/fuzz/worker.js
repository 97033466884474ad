// Runs trials off the main thread, which can then stop one that hangs. The heap is capped to catch a huge allocation.

import { parentPort, workerData } from "node:worker_threads";
import { damagedHandleTrial, damagedRegionTrial } from "./trials.js";

const { trial, firstSeed, count, currentSeed } = workerData;
const runTrial = { damagedHandleTrial, damagedRegionTrial }[trial];
const failures = [];
const codes = new Set();
let mostBufferBytes = 0;

for (let seed = firstSeed; seed < firstSeed + count; seed++) {
  Atomics.store(currentSeed, 0, seed);
  try {
    for (const code of runTrial(seed)) codes.add(code);
  } catch (error) {
    failures.push(`seed ${seed}: ${error.stack.split("\n", 4).join("\n")}`);
  }
  if (seed % 16 === 0) mostBufferBytes = Math.max(mostBufferBytes, process.memoryUsage().arrayBuffers);
}
parentPort.postMessage({ failures, codes: [...codes], mostBufferBytes });
