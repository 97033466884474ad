import { checkInteger, wrongType } from "../describe.js";
import { Caller, checkMilliseconds } from "./caller.js";
import { Dispatcher, type Settings } from "./dispatcher.js";
import { countCores } from "./node.js";
import type { PoolOptions, WorkerPool, WorkerSource } from "./types.js";

const enum Most {
  Workers = 1024,
  Calls = 2 ** 31,
}

function settingsOf(source: WorkerSource, options: PoolOptions): Settings {
  if (typeof source !== "function" && typeof ((source as URL)?.href ?? source) !== "string")
    throw wrongType("source", "a URL, a path or a function that returns a Worker", source);
  if (typeof options !== "object" || options === null) throw wrongType("options", "an object", options);
  const {
    size = Math.max(1, countCores() - 1),
    concurrency = 1,
    maxQueue = Infinity,
    cancelGrace = 100,
    workerOptions,
  } = options;
  checkInteger("size", size, 1, Most.Workers);
  if (concurrency !== Infinity) checkInteger("concurrency", concurrency, 1, Most.Calls);
  if (maxQueue !== Infinity) checkInteger("maxQueue", maxQueue, 0, Most.Calls);
  checkMilliseconds("cancelGrace", cancelGrace);
  if (workerOptions !== undefined && (typeof workerOptions !== "object" || typeof source === "function"))
    throw wrongType("workerOptions", "an object, and go with a URL or path", workerOptions);
  return { size, concurrency, maxQueue, cancelGrace, workerOptions };
}

class Pool extends Caller {
  readonly #dispatcher: Dispatcher;

  constructor(dispatcher: Dispatcher) {
    super(dispatcher);
    this.#dispatcher = dispatcher;
  }

  get size(): number {
    return this.#dispatcher.crew.members.size;
  }

  get running(): number {
    return this.#dispatcher.count()[0];
  }

  get queued(): number {
    return this.#dispatcher.count()[1];
  }

  close(): Promise<void> {
    return this.#dispatcher.close();
  }

  terminate(): Promise<void> {
    return this.#dispatcher.terminate();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Vue leaves alone an object that has a tag, and its proxy could not reach the private fields. */
  get [Symbol.toStringTag](): string {
    return "WorkerPool";
  }
}

/**
 * Starts workers on a module that calls `expose`, and lets this thread call their functions.
 *
 * @example
 * const pool = workerPool<typeof tasks>(new URL("./tasks.js", import.meta.url));
 * console.log(await pool.call.add(1, 2));
 * @throws `UNSUPPORTED` where there is no `SharedArrayBuffer`.
 */
export function workerPool<T = Record<string, (...args: unknown[]) => unknown>>(
  source: WorkerSource,
  options: PoolOptions = {},
): WorkerPool<T> {
  return new Pool(new Dispatcher(source, settingsOf(source, options))) as unknown as WorkerPool<T>;
}
