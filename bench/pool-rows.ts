// The rows for `sabchan/workers`. Unless one says otherwise: one worker, and a small object each way.

import { freshProcess } from "./contestants/fresh-process.js";
import * as pools from "./contestants/pools.js";
import { type Row, row } from "./harness/model.js";

const cores = globalThis.navigator?.hardwareConcurrency ?? (await import("node:os")).availableParallelism();

function againstBoth(id: string, title: string, job: pools.Job, times: number): Row {
  const contestants = [
    pools.pooled(job),
    ...pools.piscinas(job),
    ...pools.tinypools(job),
    pools.comlink(job),
  ];
  return row(id, title, contestants, { targets: { piscina: times, tinypool: times }, isMain: true });
}

function againstPiscina(id: string, title: string, job: pools.Job): Row {
  return row(id, title, [pools.pooled(job), ...pools.piscinas(job)], {
    targets: { piscina: 1 },
    isForServers: true,
  });
}

export const poolRows: Row[] = [
  againstBoth("call", "`pool.call`, one at a time", pools.quoting(1), 10),
  againstBoth("call-256", "`pool.call`, 256 in flight", pools.quoting(256), 8),
  row("call-sync", "`pool.callSync`", [pools.pooledSync, pools.synckit], {
    targets: { synckit: 10 },
    isForServers: true,
  }),
  row("call-stream", "`pool.stream`, small objects", [pools.streamed, pools.postedYields], {
    targets: { postMessage: 5 },
    isForServers: true,
  }),
  againstPiscina("call-1ms", "`pool.call`, 1 ms of work on every core", pools.computing(1000, cores)),
  againstPiscina("call-50us", "`pool.call`, 50 µs of work on every core", pools.computing(50, cores)),
  againstPiscina("call-100k", "`pool.call`, an argument of 100 KB", pools.carrying(100_000)),
  againstPiscina("call-10m", "`pool.call`, an argument of 10 MB", pools.carrying(10_000_000)),
  row(
    "call-fresh",
    "a fresh process makes one call",
    [freshProcess("sabchan", "pool"), freshProcess("piscina", "piscina")],
    { targets: { piscina: 1 }, isFresh: true },
  ),
];
