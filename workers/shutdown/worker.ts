import { workerData } from "node:worker_threads";
import { attach, select } from "sabchan";
import type { Setup } from "./main.js";

const setup: Setup = workerData;
const job = attach(setup.jobs);
const stop = attach(setup.stop);
const done = attach(setup.done);

for (let isStopping = false; ; ) {
  // Biased, so the order is seen before any further job. It stays ready, so after that it is left out.
  const next = await select({ stop: isStopping ? undefined : stop, job }, { biased: true });
  if (next.key === "stop") {
    // The jobs in the queue still arrive. After them comes DISCONNECTED, although the sender is open.
    job.stopSenders();
    isStopping = true;
  } else if (next.ok) await done.send(next.value);
  else break;
}
for (const endpoint of [job, stop, done]) endpoint.close();
