import { checkInteger, checkMilliseconds, wrongType } from "../describe.js";
import { Caller } from "./caller.js";
import { Dispatcher, type Settings } from "./dispatcher.js";
import { countCores, process } from "./node.js";
import type { Launch } from "./thread.js";
import type { PoolOptions, WorkerPool, WorkerSource } from "./types.js";

const enum Most {
  Workers = 1024,
  Calls = 2 ** 31,
}

function launchOf(source: WorkerSource, { workerOptions }: PoolOptions): Launch {
  const isFactory = typeof source === "function";
  if (workerOptions !== undefined && (isFactory || typeof workerOptions !== "object"))
    throw wrongType("workerOptions", "an object, and go with a URL or path", workerOptions);
  if (isFactory) return source;
  const text = (source as URL)?.href ?? source;
  if (typeof text !== "string") throw wrongType("source", "a URL, a path or a function", source);
  // One letter before a colon is a Windows drive.
  return [text, /^\w\w+:/.test(text) ? undefined : process?.cwd?.(), workerOptions];
}

function settingsOf(options: PoolOptions): Settings {
  if (Object(options) !== options) throw wrongType("options", "an object", options);
  const {
    size = Math.max(1, countCores() - 1),
    concurrency = 1,
    maxQueue = Infinity,
    cancelGrace = 100,
  } = options;
  checkInteger("size", size, 1, Most.Workers);
  if (concurrency !== Infinity) checkInteger("concurrency", concurrency, 1, Most.Calls);
  if (maxQueue !== Infinity) checkInteger("maxQueue", maxQueue, 0, Most.Calls);
  checkMilliseconds("cancelGrace", cancelGrace);
  return { size, concurrency, maxQueue, cancelGrace };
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
  const settings = settingsOf(options);
  return new Pool(new Dispatcher(launchOf(source, options), settings)) as unknown as WorkerPool<T>;
}
