import { workerData } from "node:worker_threads";
import { attach, type Sender } from "sabchan";
import type { Sample } from "./main.js";

const samples = attach<Sender<Sample>>(workerData);
let dropped = 0;
for (let sequence = 1; sequence <= 1000; sequence++) {
  const evicted = samples.sendOverwrite({
    sequence,
    celsius: 20 + (sequence % 10) / 10,
    droppedBefore: dropped,
  });
  dropped += evicted.length;
}
samples.close();
