import { type Callback, callback, expose, retire, workerPool } from "sabchan/workers";
import { typeOf } from "./exactly.js";

const database = expose(async (setup: { file: string }, { index }) => {
  typeOf(index).is<number>();
  return {
    get: async (key: string) => `${setup.file}: ${key}`,
    each: (visit: Callback<(key: string) => boolean>) => visit.sync("a"),
    *keys() {
      yield "a";
    },
    [Symbol.asyncDispose]: async () => {},
  };
});

const pool = workerPool<typeof database>("db.js", {
  setup: { file: "a.db" },
  minSize: 2,
  idleTimeout: 30_000,
  onError: (error) => typeOf(error).is<Error>(),
});

typeOf(pool.call.get("a")).is<Promise<string>>();
typeOf(pool.call.each(callback((key: string) => key === "a"))).is<Promise<boolean>>();
typeOf(pool.stream.keys()).is<AsyncIterableIterator<string>>();
typeOf(pool.all.get("a")).is<Promise<string[]>>();
typeOf(pool.with({ timeout: 1 }).with({}).all.get("a")).is<Promise<string[]>>();
typeOf(pool.ready()).is<Promise<void>>();
typeOf(pool.close({ timeout: 1 })).is<Promise<void>>();
typeOf(retire()).is<void>();

// @ts-expect-error start needs its setup
workerPool<typeof database>("db.js");
// @ts-expect-error start needs its setup
workerPool<typeof database>("db.js", { size: 1 });
// @ts-expect-error a wrong setup
workerPool<typeof database>("db.js", { setup: { file: 1 } });
// @ts-expect-error a wrong argument
pool.all.get(1);
// @ts-expect-error a generator cannot run on all
pool.all.keys();
// @ts-expect-error disposal is the pool's to ask for
pool.call[Symbol.asyncDispose]();
// @ts-expect-error a bare function
pool.call.each((key: string) => key === "a");
// @ts-expect-error the timeout goes in an object
pool.close(100);

const needsNothing = expose(() => ({ one: () => Number("1") }));
const needsIndex = expose((_, { index }) => ({ index: () => index }));
const mayHaveSetup = expose((level?: number) => ({ level: () => level }));

typeOf(workerPool<typeof needsNothing>("a.js").callSync.one()).is<number>();
typeOf(workerPool<typeof needsIndex>("a.js").callSync.index()).is<number>();
typeOf(workerPool<typeof mayHaveSetup>("a.js").callSync.level()).is<number | undefined>();
// @ts-expect-error a wrong setup, though none is needed
workerPool<typeof mayHaveSetup>("a.js", { setup: "high" });

const { call, callSync, stream } = workerPool<{
  iterable(): IterableIterator<number>;
  bare(): Iterator<string>;
  entries(): ReturnType<Map<string, number>["entries"]>;
  asyncIterable(): AsyncIterableIterator<number>;
  asyncBare(): AsyncIterator<string>;
  promised(): Promise<Generator<number>>;
  set(): Set<number>;
  text(): string;
}>("a.js");

typeOf(stream.iterable()).is<AsyncIterableIterator<number>>();
typeOf(stream.bare()).is<AsyncIterableIterator<string>>();
typeOf(stream.entries()).is<AsyncIterableIterator<[string, number]>>();
typeOf(stream.asyncIterable()).is<AsyncIterableIterator<number>>();
typeOf(stream.asyncBare()).is<AsyncIterableIterator<string>>();
typeOf(stream.promised()).is<AsyncIterableIterator<number>>();

// An iterable that is no iterator is a value.
typeOf("" as keyof typeof call).is<"set" | "text">();
typeOf("" as keyof typeof callSync).is<"set" | "text">();
// @ts-expect-error a value is not streamed
stream.set();
