// A script that imports what it needs, starts a worker, and takes its objects. The count follows the library's name.

import { isMainThread } from "node:worker_threads";
import { type TaggedOrder, taggedOrder } from "../workloads.js";
import { openSender, receive } from "./one-way.js";

if (isMainThread) {
  const { args, library, report, startClock } = await import("./program.js");
  const elapsed = startClock();
  await receive<TaggedOrder>(library, import.meta.url, Number(args[0]), (value, index) => {
    if (!taggedOrder.isRight(value, index)) throw new Error(`message ${index} is wrong`);
  });
  report({ ns: elapsed() });
} else {
  const { count, send } = await openSender<TaggedOrder>();
  for (let index = 0; index < count; index++) send(taggedOrder.make(index));
}
