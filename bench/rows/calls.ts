// The warm rows for `sabchan/workers`. Unless one says otherwise: one worker, and a small object each way.

import * as pools from "../contestants/pools.js";
import { row, type WarmRow } from "../harness/model.js";

const cores = globalThis.navigator?.hardwareConcurrency ?? (await import("node:os")).availableParallelism();

/** Time for every pool to be compiled, and for its heap to stop growing. Speed levels off more than once before that. */
export const COMPILED = { warmUpMessages: 200_000, maxWarmUpMs: 2000 };
/** For calls so slow that few fit in the usual sample. */
const SLOW = { sampleMs: 50 };

function againstBoth(id: string, title: string, job: pools.Job, times: number): WarmRow {
  const contestants = [
    pools.pooled(job),
    ...pools.piscinas(job),
    ...pools.tinypools(job),
    pools.comlink(job),
  ];
  return row(id, title, contestants, { ...COMPILED, targets: { piscina: times }, mainOn: "all" });
}

function againstPiscina(
  id: string,
  title: string,
  job: pools.Job,
  times: number,
  pace: Partial<WarmRow>,
): WarmRow {
  return row(id, title, [pools.pooled(job), ...pools.piscinas(job)], {
    ...pace,
    targets: { piscina: times },
    onlyOn: "servers",
  });
}

export const warmCalls: WarmRow[] = [
  againstBoth("call", "`pool.call`, one at a time", pools.quoting(1), 12),
  againstBoth("call-256", "`pool.call`, 256 in flight", pools.quoting(256), 10),
  row("call-sync", "`pool.callSync`", [pools.pooledSync, pools.synckit], {
    ...COMPILED,
    targets: { synckit: 12 },
    onlyOn: "servers",
  }),
  row("call-stream", "`pool.stream`, small objects", [pools.streamed, pools.postedYields], {
    ...COMPILED,
    targets: { postMessage: 5 },
    onlyOn: "servers",
  }),
  againstPiscina(
    "call-1k",
    "`pool.call`, 1 KiB of bytes, 256 in flight",
    pools.carrying(1024, 256),
    10,
    COMPILED,
  ),
  againstPiscina("call-100k", "`pool.call`, 100 KB of bytes", pools.carrying(100_000), 1.3, {
    maxWarmUpMs: 1200,
  }),
  againstPiscina("call-10m", "`pool.call`, 10 MB of bytes", pools.carrying(10_000_000), 1.3, SLOW),
  againstPiscina("call-50us", "`pool.call`, 50 µs of work on every core", pools.computing(50, cores), 1, {
    maxWarmUpMs: 1200,
    isExtra: true,
  }),
  againstPiscina(
    "call-1ms",
    "`pool.call`, 1 ms of work on every core",
    pools.computing(1000, cores),
    1,
    SLOW,
  ),
];
