// sendOverwrite: a sensor that never waits. When the reader falls behind, the oldest samples go.

import { Worker } from "node:worker_threads";
import { bounded, codecs, type StructOf, supervise } from "sabchan";

const fields = { sequence: "u32", celsius: "f32", droppedBefore: "u32" } as const;
export type Sample = StructOf<typeof fields>;

const [tx, samples] = bounded(4, { codec: codecs.struct(fields) });
const handle = tx.transfer();
supervise(new Worker(new URL("./worker.js", import.meta.url), { workerData: handle }), handle);

// The slowest possible reader: it looks only when the sensor has finished.
await samples.disconnected();
for await (const { sequence, celsius, droppedBefore } of samples) {
  console.log(`sample ${sequence}: ${celsius.toFixed(1)} °C, ${droppedBefore} dropped so far`);
}
samples.close();
