// One process makes one run of a warm row, so that no row inherits another's compiled code. This file is also its workers.

import v8 from "node:v8";
import { isMainThread, parentPort, Worker } from "node:worker_threads";
import { isNode } from "../contestants/runtime.js";
import { Inbox } from "../harness/inbox.js";
import { measureRow } from "../harness/measure.js";
import type { GarbageMeter, Thread } from "../harness/model.js";
import { serve } from "../harness/serve.js";
import { warmRow } from "../rows/index.js";

/** What the heap grew by, plus what each collection took out of it. */
const meterV8Garbage: GarbageMeter = async (work) => {
  const profiler = new v8.GCProfiler();
  profiler.start();
  const before = v8.getHeapStatistics().used_heap_size;
  await work();
  const grown = v8.getHeapStatistics().used_heap_size - before;
  const collected = profiler
    .stop()
    .statistics.map(
      ({ beforeGC, afterGC }) => beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize,
    );
  return collected.reduce((sum, bytes) => sum + bytes, grown);
};

const meterGarbage = isNode ? meterV8Garbage : undefined;

function spawn(): Thread {
  const inbox = new Inbox();
  const worker = new Worker(new URL(import.meta.url)).on("message", inbox.deliver).on("error", inbox.fail);
  return {
    post: (message, transfer) => worker.postMessage(message, transfer as never),
    next: inbox.next,
    terminate: () => worker.terminate(),
  };
}

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

if (isMainThread) {
  const row = warmRow(process.argv[2]);
  const result = await measureRow({ spawn, cpuMs, meterGarbage }, row);
  process.stdout.write(JSON.stringify(result), () => process.exit());
} else {
  const handle = serve(meterGarbage);
  parentPort?.on("message", async (message) => parentPort?.postMessage(await handle(message)));
}
