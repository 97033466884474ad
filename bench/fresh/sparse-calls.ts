// A program that makes a call now and then. The clocks start once the first has been answered.

import { quantile } from "../harness/statistics.js";
import { openAwaited } from "../pools/open.js";
import { question } from "../pools/tasks.js";
import { check, library, oneMillisecond, report, startClock, startCpuClock } from "./program.js";

const COUNT = 1500;

const quote = await openAwaited(library, "quote");
check(0, await quote(question(0)));
const latencies = new Float64Array(COUNT);
const cpu = startCpuClock();
for (let id = 0; id < COUNT; id++) {
  await oneMillisecond();
  const elapsed = startClock();
  const answer = await quote(question(id));
  latencies[id] = elapsed();
  check(id, answer);
}
report({ cpu: cpu() / COUNT, latency: quantile(latencies, 0.5) });
