// A weak sender: a worker puts failed jobs back on its own queue, without holding that queue open for ever.

import { Worker } from "node:worker_threads";
import { bounded, type Handle, type Receiver, type Sender, supervise, type WeakSender } from "sabchan";

export interface Job {
  name: string;
  attempt: number;
}

export interface Setup {
  jobs: Handle<Receiver<Job>>;
  retries: Handle<WeakSender<Job>>;
  log: Handle<Sender<string>>;
}

const [jobs, jobRx] = bounded<Job>(16);
const [logTx, log] = bounded<string>(16);
const setup: Setup = { jobs: jobRx.transfer(), retries: jobs.downgrade().transfer(), log: logTx.transfer() };
supervise(
  new Worker(new URL("./worker.js", import.meta.url), { workerData: setup }),
  ...Object.values(setup),
);

await jobs.send({ name: "upload", attempt: 1 });
for await (const line of log) {
  console.log(line);
  // This is the only strong sender, so closing it ends the worker's loop.
  if (line.endsWith("done")) jobs.close();
}
log.close();
