// Prints "served", and exits. A service keeps its worker alive until it is closed, and never the main thread.

import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { connect, serve } from "sabchan/workers";

if (isMainThread) {
  const neverClosed = serve({ word: () => "served" });
  const worker = new Worker(new URL(import.meta.url), { workerData: neverClosed.address });
  const exited = once(worker, "exit");
  const [address] = await once(worker, "message");
  // Time for the worker to end, if nothing kept it.
  await sleep(200);
  console.log(await connect(address).call.finish());
  await exited;
} else {
  const service = serve({
    finish() {
      service.close();
      return connect(workerData).call.word();
    },
  });
  parentPort.postMessage(service.address);
}
