/// <reference lib="esnext.disposable" preserve="true" />

import type { WaitOptions } from "../wait/options.js";

/** A Node `Worker`, or a Web `Worker`. */
export interface PoolWorker {
  postMessage(message: unknown): void;
  terminate(): unknown;
}

/** The worker module's URL or path, or a function that starts a worker on it, which is what bundlers need. */
export type WorkerSource = string | { readonly href: string } | (() => PoolWorker);

export interface PoolOptions<Setup = unknown> {
  /** The most workers. They start as calls queue up. By default, the cores less one. */
  size?: number | undefined;
  /** Workers that are started at once, and kept. 1 by default. */
  minSize?: number | undefined;
  /** Milliseconds without a call after which a worker beyond `minSize` ends. By default none does. */
  idleTimeout?: number | undefined;
  /** What each worker's `start` is given. It is copied when the pool is made. */
  setup?: Setup;
  /** Hears of each failure that no call reports. By default it is printed with `console.error`. */
  onError?: ((error: Error) => void) | undefined;
  /** Calls that one worker may have in progress, for functions that await. 1 by default. */
  concurrency?: number | undefined;
  /** Calls that may wait to start. One more fails with `EXHAUSTED`. By default there is no limit. */
  maxQueue?: number | undefined;
  /** Milliseconds that a cancelled call may run on before its worker is replaced. 100 by default. */
  cancelGrace?: number | undefined;
  /** For `new Worker`, when the source is a URL or path: `workerData`, `resourceLimits`, `env` and so on. */
  workerOptions?: object | undefined;
}

export interface CloseOptions {
  /** Milliseconds after which the pool is terminated. */
  timeout?: number | undefined;
}

export interface ServeOptions {
  /** Calls that may be in progress at once. By default there is no limit. */
  concurrency?: number | undefined;
}

export interface StartInfo {
  /** Below the pool's `size`. No two living workers have the same. */
  readonly index: number;
}

/** The functions of what was exposed: the object itself, or what its `start` gives. */
type Tasks<T> = 0 extends 1 & T ? T : T extends (...args: never) => infer R ? Awaited<R> : T;

type SetupOf<T> = 0 extends 1 & T
  ? unknown
  : T extends (setup: infer S, ...rest: never) => unknown
    ? S
    : unknown;

/** The options must have `setup` if `start` needs one. */
export type PoolArguments<T> =
  undefined extends SetupOf<T>
    ? [options?: PoolOptions<SetupOf<T>>]
    : [options: PoolOptions<SetupOf<T>> & { setup: SetupOf<T> }];

/** Limits on each call. `timeout` counts from when the call is made. */
export interface CallOptions extends WaitOptions {
  /** Milliseconds from the call's start in a worker. */
  runTimeout?: number | undefined;
}

type AnyGenerator =
  Iterator<unknown, unknown, never> | AsyncIterator<unknown, unknown, never> | AsyncIterable<unknown>;
type Result<F> = F extends (...args: never) => infer R ? Awaited<R> : never;
type Arguments<F> = F extends (...args: infer A) => unknown ? A : never;
type Item<R> = R extends AsyncIterable<infer Y> | Iterable<infer Y>
  ? Awaited<Y>
  : R extends Iterator<infer Y, unknown, never> | AsyncIterator<infer Y, unknown, never>
    ? Awaited<Y>
    : unknown;

/** The names of the functions that return iterators, or of those that do not. One that returns `any` is in both. */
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

type Awaiting<T> = { readonly [K in Names<T, false>]: (...args: Arguments<T[K]>) => Promise<Result<T[K]>> };
type Blocking<T> = { readonly [K in Names<T, false>]: (...args: Arguments<T[K]>) => Result<T[K]> };
type Streaming<T> = {
  readonly [K in Names<T, true>]: (...args: Arguments<T[K]>) => AsyncIterableIterator<Item<Result<T[K]>>>;
};
type Everywhere<T> = {
  readonly [K in Names<T, false>]: (...args: Arguments<T[K]>) => Promise<Result<T[K]>[]>;
};

/** The three ways to call the functions that a worker exposes, or that a thread serves. */
export interface Caller<T> {
  /** Returns a promise of the function's awaited result. */
  readonly call: Awaiting<Tasks<T>>;
  /** Blocks this thread for the result, even if the function is async. */
  readonly callSync: Blocking<Tasks<T>>;
  /** Reads a generator, which pauses when it is too far ahead. `break` runs its `finally`. */
  readonly stream: Streaming<Tasks<T>>;
  /** The same functions, with these limits on each call, over any that are set already. */
  with(options: CallOptions): Caller<T>;
}

interface PoolCaller<T> extends Caller<T> {
  /** Runs the function once on each worker that is alive or starting, before any later call starts there. */
  readonly all: Everywhere<Tasks<T>>;
  with(options: CallOptions): PoolCaller<T>;
}

declare const servedBy: unique symbol;

/** Where a service or a pool can be reached: plain data for `postMessage`, `workerData`, `setup` or an argument. */
export interface Address<T = Record<string, (...args: unknown[]) => unknown>> {
  /** The layout version. The other fields are private to the library. */
  readonly sabchanAddress: number;
  /** Only carries the type; absent at run time. */
  readonly [servedBy]?: T;
}

/** A caller for an address. */
export interface Connection<T> extends Caller<T> {
  /** Refuses new calls with `CLOSED`, and resolves when the accepted ones have ended. */
  close(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

/** Functions that this thread runs for others. */
export interface Service<T> {
  readonly address: Address<T>;
  /** Refuses new calls with `CLOSED`, and resolves when the accepted ones have ended. */
  close(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

/** Workers that run the functions of `T`, which is the type of what they `expose`. */
export interface WorkerPool<T> extends PoolCaller<T> {
  /** For other threads to `connect` to. */
  readonly address: Address<T>;
  /** Workers alive. */
  readonly size: number;
  /** Calls that wait to start. */
  readonly queued: number;
  /** Calls in progress, including cancelled ones that have not ended yet. */
  readonly running: number;
  /** Resolves when `minSize` workers can take calls. Rejects as a call would if they cannot start. */
  ready(): Promise<void>;
  /** Refuses new calls with `CLOSED`, finishes the accepted ones, and ends the workers. */
  close(options: CloseOptions | undefined): Promise<void>;
  close(): Promise<void>;
  /** Ends the workers now. Open calls reject with `CLOSED`. */
  terminate(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}
