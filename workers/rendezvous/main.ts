// A rendezvous: a job is either in a worker's hands or still ours. It never sits in a queue.

import { Worker } from "node:worker_threads";
import { ChannelError, type Handle, type Receiver, rendezvous, type Sender, supervise } from "sabchan";

export interface Setup {
  jobs: Handle<Receiver<string>>;
  results: Handle<Sender<string>>;
}

const [jobs, jobRx] = rendezvous<string>();
const [resultTx, results] = rendezvous<string>();
const setup: Setup = { jobs: jobRx.transfer(), results: resultTx.transfer() };
supervise(
  new Worker(new URL("./worker.js", import.meta.url), { workerData: setup }),
  setup.jobs,
  setup.results,
);

await jobs.send("first");
console.log("the worker has taken the first job");

// The worker is busy until we take its result, so nobody is there for this one.
try {
  await jobs.send("second", { timeout: 20 });
} catch (error) {
  if (!(error instanceof ChannelError && error.code === "TIMEOUT")) throw error;
  console.log(`the ${error.value} job was withdrawn, so it is safe to run elsewhere`);
}

jobs.close();
for await (const result of results) console.log(`result: ${result}`);
results.close();
