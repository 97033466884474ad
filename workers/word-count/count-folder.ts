// Paths go out through one channel, to whichever worker is free. Counts come back through another.

import { Worker } from "node:worker_threads";
import { bounded, codecs, type Handle, type Receiver, type Sender, supervise } from "sabchan";
import { type Skip, walk } from "./walk.js";

export type Report =
  | { kind: "words"; counts: Map<string, number> }
  | { kind: "counted"; bytes: number }
  | ({ kind: "skipped" } & Skip);

export interface Setup {
  paths: Handle<Receiver<string>>;
  reports: Handle<Sender<Report>>;
}

export interface Totals {
  counts: Map<string, number>;
  files: number;
  bytes: number;
  skipped: Skip[];
}

async function sendPaths(folder: string, paths: Sender<string>, totals: Totals): Promise<void> {
  try {
    for await (const path of walk(folder, (skip) => totals.skipped.push(skip))) await paths.send(path);
  } finally {
    paths.close();
  }
}

/** Ends when the last worker closes its sender. Throws `PEER_LOST` if any of them died. */
async function addUp(reports: Receiver<Report>, totals: Totals): Promise<void> {
  const { counts } = totals;
  try {
    for await (const report of reports) {
      if (report.kind === "words") {
        for (const [word, count] of report.counts) counts.set(word, (counts.get(word) ?? 0) + count);
      } else if (report.kind === "counted") {
        totals.files++;
        totals.bytes += report.bytes;
      } else {
        totals.skipped.push(report);
      }
    }
  } finally {
    reports.close();
  }
}

export async function countFolder(folder: string, threads: number): Promise<Totals> {
  const [pathTx, pathRx] = bounded(1024, { codec: codecs.string });
  const [reportTx, reportRx] = bounded<Report>(256);
  for (let started = 0; started < threads; started++) {
    const setup: Setup = { paths: pathRx.clone().transfer(), reports: reportTx.clone().transfer() };
    const worker = new Worker(new URL("./worker.js", import.meta.url), { workerData: setup });
    supervise(worker, setup.paths, setup.reports);
    worker.on("error", (error) => console.error("a worker failed:", error));
  }
  // Only the workers hold these ends now, so the channels disconnect when the workers are done.
  pathRx.close();
  reportTx.close();

  const totals: Totals = { counts: new Map(), files: 0, bytes: 0, skipped: [] };
  await Promise.all([sendPaths(folder, pathTx, totals), addUp(reportRx, totals)]);
  return totals;
}
