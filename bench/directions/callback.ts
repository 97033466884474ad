import { callback, workerPool } from "sabchan/workers";
import type { Run } from "../harness/model.js";
import { quote } from "../pools/tasks.js";
import type { tasks } from "./callback-worker.js";

export function open(): Run {
  const pool = workerPool<typeof tasks>(new URL("./callback-worker.js", import.meta.url), { size: 1 });
  return (count) => pool.call.askAwaiting(callback(quote), count);
}
