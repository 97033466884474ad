// The same team of workers twice over: joined to the page by sabchan, and by postMessage.

import { bounded, ChannelError, codecs, type Receiver, supervise } from "sabchan";
import { BANDS, type Job, TILE_BYTES } from "./mandelbrot.js";
import type { Handles } from "./worker.js";

export const TEAM_SIZE = 3;

export interface Listener {
  onTile(tile: Uint8Array): void;
  /** A worker has gone, perhaps with a job, and another has taken its place. */
  onLoss(): void;
}

export interface Team {
  /** Replaces the jobs that no worker has taken yet. */
  assign(jobs: Job[]): void;
  killOne(): void;
  dismiss(): void;
}

const startWorker = () => new Worker("worker.js", { type: "module" });

export function channelTeam({ onTile, onLoss }: Listener): Team {
  const [jobs, queue] = bounded<Job>(BANDS, { maxMessageBytes: 64 });
  const workers: Worker[] = [];
  let isDismissed = false;

  async function collect(tiles: Receiver<Uint8Array>): Promise<void> {
    try {
      for await (const tile of tiles) onTile(tile);
    } catch (error) {
      if (!(error instanceof ChannelError && error.code === "PEER_LOST")) throw error;
      if (isDismissed) return;
      hire();
      onLoss();
    } finally {
      tiles.close();
    }
  }

  function hire(): void {
    const [sender, tiles] = bounded(2048, { codec: codecs.bytesView, maxMessageBytes: TILE_BYTES });
    const handles: Handles = { jobs: queue.clone().transfer(), tiles: sender.transfer() };
    const worker = supervise(startWorker(), handles.jobs, handles.tiles);
    worker.postMessage(handles);
    workers.push(worker);
    void collect(tiles);
  }

  for (let count = 0; count < TEAM_SIZE; count++) hire();
  return {
    assign(next) {
      queue.drain();
      jobs.trySendMany(next);
    },
    killOne: () => workers.shift()?.terminate(),
    dismiss() {
      isDismissed = true;
      queue.drain();
      queue.close();
      jobs.close();
    },
  };
}

export function postMessageTeam({ onTile, onLoss }: Listener): Team {
  /** Enough that a worker need not wait for the page between jobs. */
  const JOBS_AHEAD = 4;
  const members: { worker: Worker; load: number }[] = [];
  let queue: Job[] = [];

  function handOut(): void {
    for (const member of members) {
      for (; member.load < JOBS_AHEAD && queue.length > 0; member.load++)
        member.worker.postMessage(queue.shift());
    }
  }

  function hire(): void {
    const member = { worker: startWorker(), load: 0 };
    member.worker.onmessage = ({ data }) => {
      if (data !== "done") return onTile(data);
      member.load--;
      handOut();
    };
    members.push(member);
  }

  for (let count = 0; count < TEAM_SIZE; count++) hire();
  return {
    assign(next) {
      queue = next;
      handOut();
    },
    killOne() {
      members.shift()?.worker.terminate();
      hire();
      onLoss();
    },
    dismiss() {
      for (const { worker } of members) worker.terminate();
    },
  };
}
