import { writeFileSync } from "node:fs";
import { availableParallelism, cpus, platform } from "node:os";
import { parseArgs } from "node:util";
import type { Results, Row } from "./harness/model.js";
import { RUNS, runRow } from "./harness/runs.js";
import { describeResult } from "./harness/summary.js";
import { processRunner } from "./hosts/processes.js";
import { groups, published, rows } from "./rows/index.js";

const USAGE = `npm run bench -- [filter…] [--main] [--on RUNTIME] [--runs N] [--json FILE]

  filter   a row or a group, or else a part of several rows' names; by default, every published row
  --main   run only the rows that are published for a runtime other than Node
  --on     "chromium", or a Node, Bun or Deno binary; by default, this Node
  --runs   how many times to run each row, in new processes; by default ${RUNS}
  --json   also write the results there

${Object.entries(groups)
  .map(([name, members]) => `  ${name.padEnd(15)} ${members.map(({ id }) => id).join(" ")}`)
  .join("\n")}`;

function fail(reason: string): never {
  console.error(`${reason}\n\n${USAGE}`);
  process.exit(2);
}

function readArguments() {
  try {
    return parseArgs({
      allowPositionals: true,
      options: {
        main: { type: "boolean" },
        on: { type: "string" },
        runs: { type: "string" },
        json: { type: "string" },
        help: { type: "boolean" },
      },
    });
  } catch (error) {
    return fail((error as Error).message);
  }
}

function rowsFor(filter: string): Row[] {
  if (Object.hasOwn(groups, filter)) return groups[filter];
  const named = rows.filter(({ id }) => id === filter);
  const picked = named.length > 0 ? named : rows.filter(({ id }) => id.includes(filter));
  return picked.length > 0 ? picked : fail(`no row matches ${filter}`);
}

const { values, positionals } = readArguments();
if (values.help) {
  console.log(USAGE);
  process.exit();
}
const runs = Number(values.runs ?? RUNS);
if (!Number.isInteger(runs) || runs < 1) fail("--runs must be a whole number above 0");
const picked = new Set(positionals.length > 0 ? positionals.flatMap(rowsFor) : published);
const kind = values.on === "chromium" ? "browsers" : "servers";
const chosen = [...picked].filter(({ mainOn }) => !values.main || mainOn === "all" || mainOn === kind);
if (chosen.length === 0) fail("none of those is a main row");

const runner =
  kind === "browsers"
    ? await (await import("./hosts/chromium.js")).chromiumRunner()
    : (processRunner(values.on ?? process.execPath) ?? fail(`cannot run ${values.on}`));
const hardware = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${platform()} ${process.arch}`;
const all: Results = { runtime: runner.runtime, hardware, results: [] };
console.log(
  `${runner.runtime} on ${hardware}\nA ratio is the peer's cost over ours, with its range over the runs.`,
);

async function measure(row: Row): Promise<string> {
  const obstacle = runner.obstacleTo(row);
  if (obstacle) return `${row.id}: ${obstacle}`;
  try {
    const results = await runRow(runner, row, runs);
    all.results.push(...results);
    return results.map(describeResult).join("\n");
  } catch (error) {
    process.exitCode = 1;
    return `${row.id} FAILED: ${(error as Error).message}`;
  }
}

try {
  for (const [index, row] of chosen.entries()) {
    console.log(`\n${await measure(row)}`);
    console.log(`[${index + 1} of ${chosen.length} rows, ${process.uptime().toFixed(0)} s]`);
    // After every row, so that an interrupted run keeps what it has.
    if (values.json) writeFileSync(values.json, `${JSON.stringify(all)}\n`);
  }
} finally {
  await runner.close?.();
}
