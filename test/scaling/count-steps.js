// A program that prints, as JSON, how each workload's steps and memory grow at ten times the load.
// A step is a block of library code run, by V8's coverage counters, or an element that a built-in walks.
// Unlike time, that does not depend on the machine. Counting must start before the library loads.

import { Session } from "node:inspector/promises";
import { weigh } from "./measure.js";

const session = new Session();
session.connect();
await session.post("Profiler.enable");
await session.post("Profiler.startPreciseCoverage", { callCount: true, detailed: true });
const { bounded } = await import("sabchan");
const { WORKLOADS } = await import("./workloads.js");

let walked = 0;

function chargeFor(prototype, names, costOf) {
  for (const name of names) {
    const builtIn = prototype[name];
    prototype[name] = function (...args) {
      walked += costOf(this, args);
      return Reflect.apply(builtIn, this, args);
    };
  }
}

chargeFor(
  Array.prototype,
  ["indexOf", "includes", "shift", "unshift", "splice", "slice", "concat"],
  (array) => array.length,
);
chargeFor(Object.getPrototypeOf(Uint8Array.prototype), ["set"], (_, [source]) => source.length / 64);
for (const collection of [new Set(), new Map()])
  chargeFor(Object.getPrototypeOf(collection.values()), ["next"], () => 1);

/** Since the last call. */
async function takeSteps() {
  const { result } = await session.post("Profiler.takePreciseCoverage");
  const { functions = [] } = result.find(({ url }) => url.endsWith("/dist/index.js")) ?? {};
  const steps = functions.flatMap(({ ranges }) => ranges).reduce((total, { count }) => total + count, walked);
  walked = 0;
  return steps;
}

async function costOf(workload, load) {
  await takeSteps();
  const bytes = await weigh(workload, load);
  return { bytes, steps: await takeSteps() };
}

function planted(name, step) {
  const run = (load) => {
    const [, rx] = bounded(1, { maxMessageBytes: 8 });
    const pending = new Set();
    for (let id = 0; id < load; id++) step(pending.add(id), rx);
  };
  return { name, usual: 1000, run };
}

const QUADRATIC = [
  planted("planted library calls", (pending, rx) => pending.forEach(() => void rx.length)),
  planted("planted copies", (pending) => [...pending]),
];

const growth = {};
for (const workload of [...WORKLOADS, ...QUADRATIC]) {
  // Counts need no warm-up, so a twentieth of the soak's loads will do.
  const small = await costOf(workload, workload.usual / 20);
  const large = await costOf(workload, workload.usual / 2);
  growth[workload.name] = { steps: large.steps / small.steps, memory: large.bytes / small.bytes };
}
console.log(JSON.stringify(growth));
