// 1080p frames, never copied. They stay in one shared buffer, and only their indices travel: out through one
// channel when a frame is drawn, and back through another when it may be drawn on again.

import { Worker } from "node:worker_threads";
import { bounded, codecs, type Handle, type Receiver, type Sender, supervise } from "sabchan";

export interface Setup {
  frames: Uint32Array[];
  count: number;
  free: Handle<Receiver<number>>;
  drawn: Handle<Sender<number>>;
}

const PIXELS = 1920 * 1080;
/** One being drawn, one being read and one in between. */
const FRAMES = 3;

const memory = new SharedArrayBuffer(FRAMES * PIXELS * 4);
const frames = Array.from(
  { length: FRAMES },
  (_, index) => new Uint32Array(memory, index * PIXELS * 4, PIXELS),
);

const [free, freeRx] = bounded(FRAMES, { codec: codecs.u8 });
const [drawnTx, drawn] = bounded(FRAMES, { codec: codecs.u8 });
await free.sendMany([...frames.keys()]);

const setup: Setup = { frames, count: 30, free: freeRx.transfer(), drawn: drawnTx.transfer() };
supervise(
  new Worker(new URL("./worker.js", import.meta.url), { workerData: setup }),
  setup.free,
  setup.drawn,
);

const shades = [];
for await (const index of drawn) {
  // The frame is ours until we give its index back.
  const pixels = frames[index];
  let sum = 0;
  for (let at = 0; at < PIXELS; at++) sum += pixels[at] & 0xff;
  shades.push(sum / PIXELS);
  await free.send(index);
}
free.close();
drawn.close();
console.log(`${shades.length} frames through ${FRAMES} buffers, fading in: ${shades.join(" ")}`);
