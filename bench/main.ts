import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { availableParallelism, cpus, platform } from "node:os";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import type { Results, Runner } from "./harness/model.js";
import { describeRow } from "./harness/summary.js";
import { chromiumRunner } from "./hosts/chromium.js";
import { rows } from "./rows.js";

const USAGE = `npm run bench -- [filter…] [--main] [--on RUNTIME] [--json FILE]

  filter   a row's id, or else a part of several: ${rows.map(({ id }) => id).join(" ")}
  --main   run only the main rows
  --on     "chromium", or the path of a Node, Bun or Deno binary; by default, this Node
  --json   also write the results there`;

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
        json: { type: "string" },
        help: { type: "boolean" },
      },
    });
  } catch (error) {
    return fail((error as Error).message);
  }
}

function processRunner(binary: string): Runner {
  const script = fileURLToPath(new URL("./hosts/node.js", import.meta.url));
  const version =
    spawnSync(binary, ["--version"], { encoding: "utf8" }).stdout?.trim() ?? fail(`cannot run ${binary}`);
  const name = version.startsWith("v") ? "Node" : version.startsWith("deno") ? "Deno" : "Bun";
  const flags = name === "Deno" ? ["run", "--allow-all", "--no-lock"] : [];
  return {
    runtime: `${name} ${version.match(/[\d.]+/)}`,
    async run({ id, isPinned }) {
      const [command, ...args] = [...(isPinned ? ["taskset", "-c", "0"] : []), binary, ...flags, script, id];
      const { stdout, status, error } = spawnSync(command, args, {
        encoding: "utf8",
        timeout: 60_000,
        killSignal: "SIGKILL",
        stdio: ["ignore", "pipe", "inherit"],
      });
      if (isPinned && (error as NodeJS.ErrnoException)?.code === "ENOENT") return "needs taskset";
      if (status !== 0) throw error ?? new Error(`its process ended with ${status}`);
      return JSON.parse(stdout);
    },
  };
}

const { values, positionals } = readArguments();
if (values.help) {
  console.log(USAGE);
  process.exit();
}
const picks = (filter: string, id: string): boolean =>
  rows.some((row) => row.id === filter) ? id === filter : id.includes(filter);
const chosen = rows.filter(
  ({ id, isMain }) =>
    (isMain || !values.main) && (positionals.length === 0 || positionals.some((filter) => picks(filter, id))),
);
if (chosen.length === 0) fail(`no row matches ${positionals.join(" or ")}`);

const runner =
  values.on === "chromium" ? await chromiumRunner() : processRunner(values.on ?? process.execPath);
const hardware = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${platform()} ${process.arch}`;
const results: Results = { runtime: runner.runtime, hardware, rows: [] };
console.log(
  `${runner.runtime} on ${hardware}\nCosts are for one message, or one fresh process: median (least–greatest).`,
);
try {
  for (const [index, row] of chosen.entries()) {
    console.log(`\n[${index + 1}/${chosen.length}] ${row.id}: ${row.title.replaceAll("`", "")}`);
    const result = await runner.run(row).catch((error: Error) => {
      process.exitCode = 1;
      return `FAILED: ${error.message}`;
    });
    console.log(typeof result === "string" ? `  (${result})` : describeRow(result));
    if (typeof result !== "string") results.rows.push(result);
  }
} finally {
  await runner.close?.();
}
if (values.json) writeFileSync(values.json, `${JSON.stringify(results)}\n`);
