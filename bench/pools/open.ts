// Opens each library's pool. A library is imported only then, so that a fresh program can time that too.

import type * as tasks from "./tasks.js";

export type Invoke = (argument: unknown) => Promise<unknown>;
type Name = "quote" | "compute" | "ends";

export const file = (name: string): URL => new URL(`../pools/${name}.js`, import.meta.url);

export async function openPool(size: number) {
  const { workerPool } = await import("sabchan/workers");
  return workerPool<typeof tasks>(file("sabchan-worker"), { size });
}

/** `depth` is how many calls a worker may be sent at once. */
export function peerOptions(name: Name, workers: number, depth: number) {
  const filename = file("tasks").href;
  return { filename, name, minThreads: workers, maxThreads: workers, concurrentTasksPerWorker: depth };
}

async function piscinaPool(name: Name, workers: number, depth: number, usesAtomics: boolean) {
  const atomics = usesAtomics ? "sync" : "disabled";
  const { Piscina } = await import("piscina");
  return new Piscina({ ...peerOptions(name, workers, depth), atomics, recordTiming: false });
}

export async function openPiscina(...settings: Parameters<typeof piscinaPool>): Promise<Invoke> {
  const pool = await piscinaPool(...settings);
  return (argument) => pool.run(argument);
}

/** One worker of sabchan's or piscina's, for a caller with `inFlight` calls open at once. */
export async function openAwaited(library: string, name: Name, inFlight = 1): Promise<Invoke> {
  // A worker of piscina's that always has calls waiting is faster without Atomics.
  if (library === "piscina") return openPiscina(name, 1, inFlight, inFlight === 1);
  const pool = await openPool(1);
  return (argument) => pool.call[name](argument as never);
}

/**
 * sabchan's call is the guide's: a timeout, a signal, and the signal as an argument. piscina's has only the signal, with
 * which it sends a worker one call at a time.
 */
export async function openLimited(
  library: string,
  name: "quote" | "compute",
): Promise<(argument: unknown, signal: AbortSignal) => Promise<unknown>> {
  if (library === "piscina") {
    const pool = await piscinaPool(name, 1, 1, true);
    return (argument, signal) => pool.run(argument, { signal });
  }
  const pool = await openPool(1);
  const task = `${name}UnlessAborted` as const;
  return (argument, signal) => pool.with({ timeout: 5000, signal }).call[task](argument as never, signal);
}

export async function openBlocking(library: string): Promise<typeof tasks.quote> {
  if (library === "sabchan") return (await openPool(1)).callSync.quote;
  const { createSyncFn } = await import("synckit");
  return createSyncFn<typeof tasks.quote>(file("synckit-worker"));
}
