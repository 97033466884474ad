/// <reference lib="esnext.disposable" preserve="true" />

import type { WaitOptions } from "../index.js";

/** A Node `Worker`, or a Web `Worker`. */
export interface PoolWorker {
  postMessage(message: unknown): void;
  terminate(): unknown;
}

/** The worker module's URL or path, or a function that starts a worker on it, which is what bundlers need. */
export type WorkerSource = string | { readonly href: string } | (() => PoolWorker);

export interface PoolOptions {
  /** The most workers. One starts at once, and the others as calls queue up. By default, the cores less one. */
  size?: number | undefined;
  /** Calls that one worker may have in progress, for functions that await. 1 by default. */
  concurrency?: number | undefined;
  /** Calls that may wait to start. One more fails with `EXHAUSTED`. By default there is no limit. */
  maxQueue?: number | undefined;
  /** Milliseconds that a cancelled call may run on before its worker is replaced. 100 by default. */
  cancelGrace?: number | undefined;
  /** For `new Worker`, when the source is a URL or path: `workerData`, `resourceLimits`, `env` and so on. */
  workerOptions?: object | undefined;
}

/** Limits on each call. `timeout` counts from when the call is made. */
export interface CallOptions extends WaitOptions {
  /** Milliseconds from the call's start in a worker. */
  runTimeout?: number | undefined;
}

type AnyGenerator = Generator<unknown, unknown, never> | AsyncIterable<unknown>;
type Result<F> = F extends (...args: never) => infer R ? Awaited<R> : never;
type Arguments<F> = F extends (...args: infer A) => unknown ? A : never;
type Item<R> = R extends AsyncIterable<infer Y> | Iterable<infer Y> ? Awaited<Y> : unknown;

/** The names of the functions that are generators, or of those that are not. One that returns `any` is in both. */
type Names<T, IsGenerator> = {
  [K in keyof T]: T[K] extends (...args: never) => unknown
    ? unknown extends Result<T[K]>
      ? K
      : [Result<T[K]>] extends [never]
        ? K
        : IsGenerator extends (Result<T[K]> extends AnyGenerator ? true : false)
          ? K
          : never
    : never;
}[Exclude<keyof T, "then" | "toJSON" | symbol>];

/** The three ways to call the functions that a worker exposes. */
export interface Caller<T> {
  /** Returns a promise of the function's awaited result. */
  readonly call: { readonly [K in Names<T, false>]: (...args: Arguments<T[K]>) => Promise<Result<T[K]>> };
  /** Blocks this thread for the result, even if the function is async. */
  readonly callSync: { readonly [K in Names<T, false>]: (...args: Arguments<T[K]>) => Result<T[K]> };
  /** Reads a generator, which pauses when it is too far ahead. `break` runs its `finally`. */
  readonly stream: {
    readonly [K in Names<T, true>]: (...args: Arguments<T[K]>) => AsyncIterableIterator<Item<Result<T[K]>>>;
  };
  /** The same functions, with these limits on each call, over any that are set already. */
  with(options: CallOptions): Caller<T>;
}

/** Workers that run the functions of `T`, which is the type of what they `expose`. */
export interface WorkerPool<T> extends Caller<T> {
  /** Workers alive. */
  readonly size: number;
  /** Calls that wait to start. */
  readonly queued: number;
  /** Calls in progress, including cancelled ones that have not ended yet. */
  readonly running: number;
  /** Refuses new calls with `CLOSED`, finishes the accepted ones, and ends the workers. */
  close(): Promise<void>;
  /** Ends the workers now. Open calls reject with `CLOSED`. */
  terminate(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}
