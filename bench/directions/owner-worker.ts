import { workerPool } from "sabchan/workers";
import type * as tasks from "../pools/tasks.js";
import { askAwaiting } from "./asking.js";
import { takeOrders } from "./threads.js";

takeOrders(() => {
  const pool = workerPool<typeof tasks>(new URL("../pools/sabchan-worker.js", import.meta.url), { size: 1 });
  const { quote } = pool.call;
  return (count) => askAwaiting(quote, count);
});
