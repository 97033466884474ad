import { workerData } from "node:worker_threads";
import { attach } from "sabchan";
import type { Setup } from "./main.js";

const { frames, count, ...handles }: Setup = workerData;
const free = attach(handles.free);
const drawn = attach(handles.drawn);

for (let shade = 0; shade < count; shade++) {
  const index = free.recvSync(); // waits while the reader has every frame
  const pixels = frames[index];
  const grey = 0xff000000 | (shade * 0x010101);
  for (let at = 0; at < pixels.length; at++) pixels[at] = grey;
  drawn.sendSync(index);
}
drawn.close();

// The last frames are still to come back. Closing before then would fail the reader's sends.
free.disconnectedSync();
free.close();
