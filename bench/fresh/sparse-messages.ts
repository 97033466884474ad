// A worker that sends a small object now and then, which says when it was sent. The clocks start at the first.

import { isMainThread } from "node:worker_threads";
import { quantile } from "../harness/statistics.js";
import { openSender, receive } from "./one-way.js";
import { library, oneMillisecond, report, startCpuClock } from "./program.js";

interface Tick {
  id: number;
  sentAt: number;
}

const COUNT = 1000;

/** In nanoseconds, on a clock that all threads share. */
const now = (): number => Number(process.hrtime.bigint());

if (isMainThread) {
  const latencies = new Float64Array(1 + COUNT);
  let cpu = startCpuClock();
  await receive<Tick>(library, import.meta.url, 1 + COUNT, ({ id, sentAt }, index) => {
    latencies[index] = now() - sentAt;
    if (id !== index) throw new Error(`message ${index} is wrong`);
    if (index === 0) cpu = startCpuClock();
  });
  report({ cpu: cpu() / COUNT, latency: quantile(latencies.subarray(1), 0.5) });
} else {
  const { count, send } = await openSender<Tick>();
  for (let id = 0; id < count; id++) {
    await oneMillisecond();
    send({ id, sentAt: now() });
  }
}
