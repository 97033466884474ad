import { workerData } from "node:worker_threads";
import { attach, select } from "sabchan";
import type { Setup } from "./main.js";

const setup: Setup = workerData;
const job = attach(setup.jobs);
const stop = attach(setup.stop);
const done = attach(setup.done);

for (;;) {
  // Exactly one arm takes effect: when `stop` wins, no job has been taken.
  const next = await select({ job, stop });
  if (next.key === "stop" || !next.ok) break;
  await done.send(next.value);
}
for (const endpoint of [job, stop, done]) endpoint.close();
