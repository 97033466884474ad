// A pool's options, checked.

import { Most } from "../../calls/protocol/layout.js";
import { checkInteger, checkMilliseconds, wrongType } from "../../describe.js";
import { nodeModule, process } from "../../host/node.js";
import { checkCount, warnOfUnknown } from "../checks.js";
import type { Source } from "../threads/launch.js";
import type { PoolOptions, WorkerSource } from "../types.js";

export interface Settings {
  readonly size: number;
  readonly minSize: number;
  readonly concurrency: number;
  readonly maxQueue: number;
  readonly cancelGrace: number;
  readonly idleTimeout: number;
  readonly onError: (error: unknown) => void;
}

const NAMES = "size minSize concurrency maxQueue cancelGrace idleTimeout setup onError workerOptions";

/** What to use, and the names of other pools' options, or misplaced ones, that it replaces. */
const HINTS = {
  size: "maxThreads maxWorkers numWorkers max threads workers",
  minSize: "minThreads minWorkers min",
  concurrency: "concurrentTasksPerWorker",
  maxQueue: "maxQueueSize maxQueuedJobs",
  cancelGrace: "terminateTimeout workerTerminateTimeout",
  workerOptions: "workerThreadOpts",
  "setup, or workerOptions.workerData": "workerData",
  "the same name inside workerOptions":
    "env argv execArgv resourceLimits stdout stderr transferList trackUnmanagedFds name type",
  "the same name in pool.with()": "timeout runTimeout deadline signal",
  "close({ timeout })": "closeTimeout",
  "the first argument": "filename",
  "retire() in the worker": "maxMemoryLimitBeforeRecycle idleMemoryLimit",
};

function countCores(): number {
  const os = () => nodeModule<{ availableParallelism(): number }>("os");
  return globalThis.navigator?.hardwareConcurrency ?? os()?.availableParallelism() ?? 2;
}

export function settingsOf(options: PoolOptions<unknown>): Settings {
  if (Object(options) !== options) throw wrongType("options", "an object", options);
  warnOfUnknown("workerPool", options, NAMES, HINTS);
  const {
    minSize = 1,
    size = Math.max(1, countCores() - 1, checkInteger("minSize", minSize, 0, Most.Seats)),
    concurrency = 1,
    maxQueue = Infinity,
    cancelGrace = 100,
    idleTimeout = Infinity,
    onError = (error: unknown) => console.error(error),
  } = options;
  checkInteger("size", size, 1, Most.Seats);
  checkInteger("minSize", minSize, 0, size);
  checkCount("concurrency", concurrency, 1);
  checkCount("maxQueue", maxQueue, 0);
  checkMilliseconds("cancelGrace", cancelGrace);
  checkMilliseconds("idleTimeout", idleTimeout);
  if (typeof onError !== "function") throw wrongType("onError", "a function", onError);
  return {
    size,
    minSize,
    concurrency,
    maxQueue,
    cancelGrace,
    idleTimeout,
    onError: onError as Settings["onError"],
  };
}

export function sourceOf(source: WorkerSource, { workerOptions }: PoolOptions<unknown>): Source {
  const isFunction = typeof source === "function";
  if (workerOptions !== undefined && (isFunction || typeof workerOptions !== "object"))
    throw wrongType("workerOptions", "an object, and go with a URL or path", workerOptions);
  if (isFunction) return source;
  const text = (source as URL)?.href ?? source;
  if (typeof text !== "string") throw wrongType("source", "a URL, a path or a function", source);
  // One letter before a colon is a Windows drive.
  return { location: [text, /^\w\w+:/.test(text) ? undefined : process?.cwd?.()], options: workerOptions };
}
