// A whole program, as the README would write it: start a worker, and take its objects through a channel.

import { isMainThread, Worker, workerData } from "node:worker_threads";
import { attach, bounded, type Sender, supervise } from "sabchan";
import { type TaggedOrder, taggedOrder } from "../workloads.js";

if (isMainThread) {
  const count = Number(process.argv[2]);
  const [tx, rx] = bounded<TaggedOrder>(1024);
  const handle = tx.transfer();
  supervise(new Worker(new URL(import.meta.url), { workerData: { handle, count } }), handle);
  let index = 0;
  for await (const value of rx) {
    if (!taggedOrder.isRight(value, index++)) throw new Error("a message is wrong");
  }
  if (index === count) console.log("done");
} else {
  const { handle, count } = workerData;
  const tx = attach<Sender<TaggedOrder>>(handle);
  for (let index = 0; index < count; index++) tx.sendSync(taggedOrder.make(index));
  tx.close();
}
