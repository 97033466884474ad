// Counts the library's functions that one sparse call runs on the caller's thread, by V8's precise coverage.
// With "list" after the library's name, it also prints them.

import { Session } from "node:inspector/promises";
import { sum } from "../harness/statistics.js";
import { openAwaited } from "../pools/open.js";
import { question } from "../pools/tasks.js";
import { args, check, library, oneMillisecond, report } from "./program.js";

/** The call in the middle counts, since the first does more, and so does one now and then. */
const CALLS = 41;
const BENCHMARK = new URL("..", import.meta.url).href;

const session = new Session();
session.connect();
await session.post("Profiler.enable");
await session.post("Profiler.startPreciseCoverage", { callCount: true, detailed: false });

/** Those that have run since the last look. */
async function functionsRun(): Promise<{ name: string; count: number }[]> {
  const { result } = await session.post("Profiler.takePreciseCoverage");
  return result
    .filter(({ url }) => url.startsWith("file:") && !url.startsWith(BENCHMARK))
    .flatMap(({ functions }) => functions)
    .map(({ functionName, ranges }) => ({ name: functionName || "(anonymous)", count: ranges[0].count }))
    .filter(({ count }) => count > 0);
}

const quote = await openAwaited(library, "quote");
const calls = [];
for (let id = 0; id < CALLS; id++) {
  check(id, await quote(question(id)));
  await oneMillisecond();
  calls.push(await functionsRun());
}
const typical = calls.sort((one, other) => one.length - other.length)[CALLS >> 1];
if (args[0] === "list") for (const { name, count } of typical) console.error(`${count}\t${name}`);
report({ different: typical.length, all: sum(typical.map(({ count }) => count)) });
