import { parentPort } from "node:worker_threads";
import { quotes } from "./tasks.js";

parentPort?.on("message", (count: number) => {
  for (const answer of quotes(count)) parentPort?.postMessage(answer);
});
