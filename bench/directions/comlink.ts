import { proxy, wrap } from "comlink";
import type { Run } from "../harness/model.js";
import { type Question, quote } from "../pools/tasks.js";

export function open(): Run {
  const worker = new Worker(new URL("./comlink-worker.js", import.meta.url), { type: "module" });
  const askAwaiting = wrap<(ask: typeof quote, count: number) => void>(worker);
  const ask = proxy((question: Question) => quote(question));
  return (count) => askAwaiting(ask, count);
}
