// A clean shutdown: once told to stop, the workers accept no more jobs, and finish every one that they did accept.

import { Worker } from "node:worker_threads";
import {
  type BroadcastReceiver,
  bounded,
  broadcast,
  ChannelError,
  codecs,
  type Handle,
  type Receiver,
  type Sender,
  supervise,
} from "sabchan";

export interface Setup {
  jobs: Handle<Receiver<number>>;
  stop: Handle<BroadcastReceiver<never>>;
  done: Handle<Sender<number>>;
}

const ENOUGH = 20;

const [jobs, queue] = bounded(16, { codec: codecs.u32 });
const [doneTx, done] = bounded(1, { codec: codecs.u32 });
// Nothing is ever sent on this one. Closing it is the order, and every receiver sees that.
const [stop, stopRx] = broadcast<never>(1);

for (let started = 0; started < 2; started++) {
  const setup: Setup = {
    jobs: queue.clone().transfer(),
    stop: stopRx.clone().transfer(),
    done: doneTx.clone().transfer(),
  };
  supervise(
    new Worker(new URL("./worker.js", import.meta.url), { workerData: setup }),
    ...Object.values(setup),
  );
}
for (const endpoint of [queue, stopRx, doneTx]) endpoint.close();

/** Knows nothing of the order to stop. Returns how many jobs were accepted. */
async function submitUntilRefused(): Promise<number> {
  for (let id = 0; ; id++) {
    try {
      await jobs.send(id);
    } catch (error) {
      if (error instanceof ChannelError && error.code === "DISCONNECTED") return id;
      throw error;
    }
  }
}

const accepted = submitUntilRefused();
const finished = new Set<number>();
for await (const id of done) if (finished.add(id).size === ENOUGH) stop.close();
console.log(`${await accepted} jobs were accepted, and ${finished.size} were done`);
for (const endpoint of [jobs, done]) endpoint.close();
