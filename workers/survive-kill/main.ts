// supervise: a worker is terminated in the middle of sending. What it sent arrives whole and in order,
// the receiver learns that the stream was cut off, and a new worker carries on from there.

import { Worker } from "node:worker_threads";
import { bounded, ChannelError, codecs, type Handle, type Sender, supervise } from "sabchan";

export interface Setup {
  numbers: Handle<Sender<number>>;
  from: number;
  to: number;
}

const LAST = 20_000;
const KILL_AT = 5000;

let next = 1;
let sum = 0;
while (next <= LAST) {
  const [tx, numbers] = bounded(64, { codec: codecs.u32 });
  const setup: Setup = { numbers: tx.transfer(), from: next, to: LAST };
  const worker = new Worker(new URL("./worker.js", import.meta.url), { workerData: setup });
  supervise(worker, setup.numbers);
  try {
    for await (const number of numbers) {
      sum += number;
      next = number + 1;
      if (number === KILL_AT) await worker.terminate();
    }
  } catch (error) {
    if (!(error instanceof ChannelError && error.code === "PEER_LOST")) throw error;
    console.log(`${error.code}: starting a new worker at ${next}`);
  } finally {
    numbers.close();
  }
}
console.log(`1 to ${LAST} add up to ${sum}`);
