// Calls to workers, made from the main thread, by sabchan's pools and by their peers.

import { askBlocking } from "../directions/asking.js";
import { type Contestant, expect, type Run } from "../harness/model.js";
import { file, type Invoke, openBlocking, openPiscina, openPool, peerOptions } from "../pools/open.js";
import * as tasks from "../pools/tasks.js";
import { needsBrowser, needsNode } from "./runtime.js";

type Name = "quote" | "compute" | "ends";

/** What is called, with what, and how many calls are open at once. */
export interface Job {
  name: Name;
  workers: number;
  inFlight: number;
  make(index: number): unknown;
  isRight(result: never, index: number): boolean;
}

export function quoting(inFlight: number): Job {
  const isRight = (answer: tasks.Answer, id: number) => tasks.isAnswerTo(id, answer);
  return { name: "quote", workers: 1, inFlight, make: tasks.question, isRight };
}

/** The rounds are counted once in a process, so every contestant does the same work. */
export function computing(microseconds: number, workers: number): Job {
  const TRIAL_ROUNDS = 50_000;
  let work: { rounds: number; hash: number } | undefined;
  function calibrate() {
    const times = Array.from({ length: 200 }, () => {
      const start = performance.now();
      tasks.compute({ id: 0, rounds: TRIAL_ROUNDS });
      return performance.now() - start;
    });
    const rounds = Math.round((TRIAL_ROUNDS * microseconds) / 1000 / Math.min(...times));
    return { rounds, hash: tasks.compute({ id: 0, rounds }).hash };
  }
  return {
    name: "compute",
    workers,
    inFlight: 256,
    make(id) {
      work ??= calibrate();
      return { id, rounds: work.rounds };
    },
    isRight: (result: { id: number; hash: number }, id) => result.id === id && result.hash === work?.hash,
  };
}

export function carrying(length: number, inFlight = 1): Job {
  const buffers: Uint8Array[] = [];
  return {
    name: "ends",
    workers: 1,
    inFlight,
    make(index) {
      // A peer copies a queued call's argument only when it sends it, so each open call has bytes of its own.
      buffers[index % inFlight] ??= new Uint8Array(length).fill(1);
      const bytes = buffers[index % inFlight];
      bytes[0] = bytes[length - 1] = index;
      return { bytes };
    },
    isRight: (result: { length: number; sum: number }, index) =>
      result.length === length && result.sum === 2 * (index & 255),
  };
}

function onMain(name: string, start: () => Promise<Run>, more?: Partial<Contestant>): Contestant {
  return { name, connect: () => [undefined], roles: [{ onMain: true, start }], ...more };
}

function calling(
  job: Job,
  name: string,
  open: () => Promise<Invoke>,
  more?: Partial<Contestant>,
): Contestant {
  const start = async (): Promise<Run> => {
    const invoke = await open();
    return async (count) => {
      let next = 0;
      const caller = async (): Promise<void> => {
        for (let index = next++; index < count; index = next++) {
          expect(job.isRight((await invoke(job.make(index))) as never, index), index);
        }
      };
      await Promise.all(Array.from({ length: job.inFlight }, caller));
    };
  };
  return onMain(name, start, more);
}

export function pooled(job: Job): Contestant {
  return calling(job, "sabchan", async () => {
    const pool = await openPool(job.workers);
    return (argument) => pool.call[job.name](argument as never);
  });
}

/**
 * Piscina and tinypool are much faster when a worker may be sent its next calls early, and then they may be faster
 * without Atomics. Several workers may share the calls better with a few each.
 */
function waysFor({ inFlight, workers }: Job) {
  const way = (depth: number, usesAtomics: boolean) => ({
    depth,
    usesAtomics,
    way: `${depth} a worker${usesAtomics ? "" : ", without Atomics"}`,
  });
  if (inFlight === 1) return [way(1, true)];
  return [way(inFlight, true), way(inFlight, false), ...(workers > 1 ? [way(8, true)] : [])];
}

export function piscinas(job: Job): Contestant[] {
  return waysFor(job).map(({ depth, usesAtomics, way }) => {
    const open = () => openPiscina(job.name, job.workers, depth, usesAtomics);
    return calling(job, "piscina", open, { way, unavailable: needsNode() });
  });
}

export function tinypools(job: Job): Contestant[] {
  return waysFor(job).map(({ depth, usesAtomics, way }) => {
    const open = async (): Promise<Invoke> => {
      const { Tinypool } = await import("tinypool");
      const pool = new Tinypool({ ...peerOptions(job.name, job.workers, depth), useAtomics: usesAtomics });
      return (argument) => pool.run(argument);
    };
    return calling(job, "tinypool", open, { way, unavailable: needsNode() });
  });
}

export function comlink(job: Job): Contestant {
  const open = async (): Promise<Invoke> => {
    const { wrap } = await import("comlink");
    const remote = wrap<typeof tasks>(new Worker(file("comlink-worker"), { type: "module" }))[job.name];
    return (argument) => remote(argument as never);
  };
  return calling(job, "comlink", open, { unavailable: needsBrowser() });
}

function blocking(quote: typeof tasks.quote): Run {
  return (count) => askBlocking(quote, count);
}

export const pooledSync = onMain("sabchan", async () => blocking(await openBlocking("sabchan")));

export const synckit = onMain("synckit", async () => blocking(await openBlocking("synckit")), {
  unavailable: needsNode(),
});

export const streamed = onMain("sabchan", async () => {
  const pool = await openPool(1);
  return async (count) => {
    let id = 0;
    for await (const answer of pool.stream.quotes(count)) expect(tasks.isAnswerTo(id, answer), id++);
    expect(id === count, id);
  };
});

/** At its fastest: a listener, with no iterator and no back-pressure. */
export const postedYields = onMain(
  "postMessage",
  async () => {
    const { Worker } = await import("node:worker_threads");
    const worker = new Worker(file("posting-worker"));
    return (count) =>
      new Promise<void>((done) => {
        let id = 0;
        worker.removeAllListeners("message").on("message", (answer: tasks.Answer) => {
          expect(tasks.isAnswerTo(id, answer), id++);
          if (id === count) done();
        });
        worker.postMessage(count);
      });
  },
  { unavailable: needsNode() },
);
