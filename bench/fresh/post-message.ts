// The same program as channel.ts, with postMessage.

import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { taggedOrder } from "../workloads.js";

if (isMainThread) {
  const count = Number(process.argv[2]);
  let index = 0;
  new Worker(new URL(import.meta.url), { workerData: count }).on("message", (value) => {
    if (!taggedOrder.isRight(value, index++)) throw new Error("a message is wrong");
    if (index === count) console.log("done");
  });
} else {
  for (let index = 0; index < workerData; index++) parentPort?.postMessage(taggedOrder.make(index));
}
