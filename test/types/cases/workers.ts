import { type Caller, expose, transfer, type WorkerPool, workerPool } from "sabchan/workers";
import { typeOf } from "./exactly.js";

const tasks = expose({
  add: (a: number, b = 1) => a + b,
  load: async (path: string) => ({ path }),
  list: () => [1, 2],
  parse: (text: string) => JSON.parse(text),
  fail(): never {
    throw new Error();
  },
  search: (_signal: AbortSignal, ..._words: string[]): string | undefined => undefined,
  *primes(_limit: number) {
    yield 2;
  },
  async *lines() {
    yield "line";
  },
  version: 1,
});

const pool = workerPool<typeof tasks>(new URL("file:///tasks.js"), { size: undefined, workerOptions: {} });

typeOf(pool).is<WorkerPool<typeof tasks>>();
typeOf(tasks.add(1)).is<number>();
typeOf(pool.call.add(1, 2)).is<Promise<number>>();
typeOf(pool.call.load("a")).is<Promise<{ path: string }>>();
typeOf(pool.call.list()).is<Promise<number[]>>();
typeOf(pool.call.fail()).is<Promise<never>>();
typeOf(pool.call.search(AbortSignal.abort(), "a", "b")).is<Promise<string | undefined>>();
typeOf(pool.callSync.load("a")).is<{ path: string }>();
typeOf(pool.stream.primes(10)).is<AsyncIterableIterator<number>>();
typeOf(pool.stream.lines()).is<AsyncIterableIterator<string>>();
pool.with({ timeout: 1, runTimeout: 1, deadline: new Date() }) satisfies Caller<typeof tasks>;
typeOf(pool.with({ signal: undefined }).callSync.add(1)).is<number>();
typeOf(transfer(new ArrayBuffer(1), [])).is<ArrayBuffer>();
typeOf(pool[Symbol.asyncDispose]()).is<Promise<void>>();
pool.call.parse("1");

// @ts-expect-error a wrong argument
pool.call.add("1");
// @ts-expect-error a missing argument
pool.callSync.load();
// @ts-expect-error a wrong argument to a generator
pool.stream.primes("10");
// @ts-expect-error a wrong name
pool.call.subtract(1, 2);
// @ts-expect-error not a function
pool.call.version();
// @ts-expect-error a generator is streamed
pool.call.primes(10);
// @ts-expect-error a plain function is called
pool.stream.add(1);
// @ts-expect-error limits do not own the pool
pool.with({}).close();
// @ts-expect-error a wrong option
workerPool("tasks.js", { maxThreads: 2 });
// @ts-expect-error the function must return a worker
workerPool(() => "tasks.js");

const untyped = workerPool(() => new Worker("tasks.js"));
typeOf(untyped.call.anything(1)).is<Promise<unknown>>();
typeOf(untyped.stream.anything()).is<AsyncIterableIterator<unknown>>();
