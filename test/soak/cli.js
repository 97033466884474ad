import { parseArgs } from "node:util";
import { measureGrowth, retainedBytes } from "../scaling/measure.js";
import { LIMITS, WORKLOADS } from "../scaling/workloads.js";
import { checkFlatMemory, SORTS } from "./memory.js";
import { QUEUED_CALLS, soakPools } from "./pools.js";
import { soak } from "./soak.js";

const DEFAULTS = { seed: 1, kills: 1000, messages: 100_000_000, seconds: 900 };
const USAGE = `npm run soak -- [options]

  --seed N      fixes who is killed, and when (${DEFAULTS.seed})
  --kills N     workers to terminate, at least (${DEFAULTS.kills})
  --messages N  messages to send, at least (${DEFAULTS.messages})
  --seconds N   fail if that takes longer (${DEFAULTS.seconds})
  --pools       soak only sabchan/workers
  --memory      check only that a million calls of each sort leave no memory behind`;

/** Growth allowed after the warm-up. A region or a thread kept for each kill would be many times this. */
const FLAT = { retainedMiB: 4, residentMiB: 128, warmUpCycles: 2 };
const MIB = 2 ** 20;

const POOL_COLUMNS = {
  calls: "calls",
  kills: "kills",
  callerKills: "caller kills",
  retired: "retired",
  idled: "left idle",
  timeouts: "timeouts",
  aborts: "aborts",
  lost: "lost to kills",
};

const count = (number) => number.toLocaleString("en");
const printRow = (name, ...cells) =>
  console.log(name.padEnd(52) + cells.map((cell) => cell.padStart(14)).join(""));

function readGoals() {
  const options = Object.fromEntries(Object.keys(DEFAULTS).map((name) => [name, { type: "string" }]));
  try {
    const flags = { help: { type: "boolean" }, pools: { type: "boolean" }, memory: { type: "boolean" } };
    const { help, pools, memory, ...given } = parseArgs({ options: { ...options, ...flags } }).values;
    if (help) {
      console.log(USAGE);
      process.exit(0);
    }
    for (const [name, text] of Object.entries(given)) {
      given[name] = Number(text);
      if (!Number.isSafeInteger(given[name]) || given[name] < 1)
        throw new RangeError(`--${name} must be a whole number from 1, got ${text}`);
    }
    return { ...DEFAULTS, ...given, pools, memory };
  } catch (error) {
    console.error(`${error.message}\n\n${USAGE}`);
    return process.exit(2);
  }
}

/** Returns what fell short. */
async function runKills(goals) {
  const began = performance.now();
  const elapsed = () => `${Math.round((performance.now() - began) / 1000)} s`;
  const samples = [];
  const onCycle = ({ kills, messages }) => {
    const sample = { retainedMiB: retainedBytes() / MIB, residentMiB: process.memoryUsage.rss() / MIB };
    samples.push(sample);
    console.log(
      `${elapsed().padStart(6)}  ${count(kills)} kills, ${count(messages)} messages; ` +
        `retained ${sample.retainedMiB.toFixed(1)} MiB, resident ${sample.residentMiB.toFixed(0)} MiB`,
    );
  };
  const { rows, total, isComplete } = await soak({ ...goals, killsPerTurn: 6, onCycle });
  printRow("\nScenario ", "kills", "messages", "lost to kills");
  for (const { name, kills, messages, lost } of [...rows, { name: `All, in ${elapsed()}`, ...total }])
    printRow(name, count(kills), count(messages), count(lost));
  const warm = samples[FLAT.warmUpCycles] ?? samples.at(-1);
  const grown = ["retainedMiB", "residentMiB"].filter((key) => samples.at(-1)[key] - warm[key] > FLAT[key]);
  return [
    ...(isComplete ? [] : [`the goals were not reached in ${goals.seconds} s; raise --seconds`]),
    ...grown.map((key) => `${key} grew by more than ${FLAT[key]}`),
  ];
}

async function runPools(goals) {
  printRow("\nPools ", ...Object.values(POOL_COLUMNS));
  for (const concurrency of [1, 3]) {
    const kills = Math.ceil(goals.kills / 2);
    const tally = await soakPools({ seed: goals.seed, kills, concurrency });
    printRow(`concurrency ${concurrency}`, ...Object.keys(POOL_COLUMNS).map((key) => count(tally[key])));
  }
  const before = retainedBytes();
  const { time, memory } = await measureGrowth(QUEUED_CALLS, QUEUED_CALLS.usual);
  const leftMiB = (retainedBytes() - before) / MIB;
  console.log(
    `A million queued calls cost × ${time.toFixed(1)} the CPU time and × ${memory.toFixed(1)} the memory of 100,000, ` +
      `and three million finished ones left ${leftMiB.toFixed(1)} MiB`,
  );
  return [
    ...(time > LIMITS.time || memory > LIMITS.memory ? ["queued calls grow faster than their number"] : []),
    ...(leftMiB > FLAT.retainedMiB ? ["finished calls leave memory behind"] : []),
  ];
}

async function runMemory() {
  const shortfalls = [];
  printRow("\nBytes gained over ", "calls", "caller", "worker");
  for (const [sort, [, share = 1]] of Object.entries(SORTS)) {
    const calls = share * 1_000_000;
    await checkFlatMemory(sort, calls).then(
      ({ caller, worker }) => printRow(sort, ...[calls, caller, worker].map(count)),
      (error) => shortfalls.push(`${sort}: ${error.message}`),
    );
  }
  return shortfalls;
}

async function runScaling() {
  const shortfalls = [];
  printRow("\nTen times the load costs ", "CPU time", "memory");
  for (const workload of WORKLOADS) {
    const { time, memory } = await measureGrowth(workload, workload.usual);
    printRow(`${workload.name} (${count(workload.usual)})`, `× ${time.toFixed(1)}`, `× ${memory.toFixed(1)}`);
    if (time > LIMITS.time || memory > LIMITS.memory)
      shortfalls.push(`${workload.name} grows faster than its load`);
  }
  return shortfalls;
}

const { pools, memory, ...goals } = readGoals();
const parts = pools
  ? [runPools, runMemory]
  : memory
    ? [runMemory]
    : [runKills, runPools, runMemory, runScaling];
if (parts.includes(runPools))
  console.log(`Seed ${goals.seed}: ${count(goals.kills)} kills and ${count(goals.messages)} messages`);
const shortfalls = [];
for (const part of parts) shortfalls.push(...(await part(goals)));
console.log(`\n${shortfalls.map((text) => `FAILED: ${text}`).join("\n") || "Every id is accounted for."}`);
process.exitCode = shortfalls.length > 0 ? 1 : 0;
