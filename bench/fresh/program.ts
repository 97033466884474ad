// What the fresh programs share. Each can be run alone, under a profiler say: `node build/bench/fresh/calls.js sabchan`.

import type { Readings } from "../harness/model.js";
import { type Answer, isAnswerTo } from "../pools/tasks.js";

const isPage = "document" in globalThis;

export const [library, ...args] = isPage ? location.search.slice(1).split("&") : process.argv.slice(2);

/** Starts a clock, which gives the nanoseconds since. */
export function startClock(): () => number {
  const start = performance.now();
  return () => (performance.now() - start) * 1e6;
}

/** The same for the CPU time of all threads. */
export function startCpuClock(): () => number {
  const start = process.cpuUsage();
  return () => {
    const { user, system } = process.cpuUsage(start);
    return (user + system) * 1000;
  };
}

export function check(id: number, answer: unknown): void {
  if (!isAnswerTo(id, answer as Answer)) throw new Error(`answer ${id} is wrong`);
}

/** The counts of calls at which a program reads its clock. */
export const MARKS = [1, 100, 1000, 5000];

export const oneMillisecond = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, 1));

/** Prints the readings and ends the process, or posts them from a page. */
export function report(readings: Readings): void {
  const body = `${JSON.stringify(readings)}\n`;
  if (isPage) fetch("/result", { method: "POST", body });
  else process.stdout.write(body, () => process.exit());
}
