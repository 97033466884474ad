// Shutdown by select: workers wait for a job or for the order to stop. Every job is done or still queued.

import { Worker } from "node:worker_threads";
import {
  type BroadcastReceiver,
  bounded,
  broadcast,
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

const JOBS = 200;
const ENOUGH = 20;

const [jobs, queue] = bounded(JOBS, { codec: codecs.u32 });
const [doneTx, done] = bounded(1, { codec: codecs.u32 });
// Nothing is ever sent on this one. Closing it is the order, and every receiver sees that.
const [stop, stopRx] = broadcast<never>(1);

await jobs.sendMany(Array.from({ length: JOBS }, (_, id) => id));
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
stopRx.close();
doneTx.close();

const finished = new Set<number>();
for await (const id of done) if (finished.add(id).size === ENOUGH) stop.close();
console.log(`of ${JOBS} jobs, ${finished.size} were done and ${queue.drain().length} are still queued`);
for (const endpoint of [jobs, queue, done]) endpoint.close();
