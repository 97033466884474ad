import { attach, type Handle, type Receiver, type Sender, supervisable } from "sabchan";
import { type Job, tilesOf } from "./mandelbrot.js";

export interface Handles {
  jobs: Handle<Receiver<Job>>;
  tiles: Handle<Sender<Uint8Array>>;
}

async function serveChannels(handles: Handles): Promise<void> {
  await supervisable();
  const jobs = attach(handles.jobs);
  const tiles = attach(handles.tiles);
  for (const job of jobs) for (const tile of tilesOf(job)) tiles.sendSync(tile);
  jobs.close();
  tiles.close();
  self.close();
}

function servePosted(job: Job): void {
  for (const tile of tilesOf(job)) self.postMessage(tile);
  self.postMessage("done");
}

self.onmessage = ({ data }: MessageEvent<Handles | Job>) =>
  "jobs" in data ? serveChannels(data) : servePosted(data);
