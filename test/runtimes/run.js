// npm run test:runtimes [-- WORD...], such as `-- bun`.

import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { runCases } from "../browser/cases.js";
import { printTotal, tallyRun } from "../browser/tally.js";
import { compare } from "../workers/differential/compare.js";
import { installLoader, trialsFor } from "../workers/differential/trials.js";
import { threadCases } from "../workers/thread-cases.js";
import { RUNTIME_NAMES, runtimeBinary } from "./binaries.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const built = (name) => here(`../../build/runtimes/${name}`);

// Bundled for the TypeScript among the cases. Each runtime resolves "sabchan" by itself.
await build({
  entryPoints: [
    "main.js",
    "directions.js",
    "lives.js",
    "worker.js",
    "keep-alive.js",
    "service-alive.js",
    "sanitized.js",
  ].map(here),
  outdir: built(""),
  bundle: true,
  format: "esm",
  target: "es2022",
  external: ["sabchan", "node:*"],
});

/** The script must print that line, and exit by itself. */
function checkProgram({ path, args, env }, [script, ...given], line, name) {
  return new Promise((resolve) => {
    execFile(path, [...args, built(script), ...given], { env, timeout: 30_000 }, (error, output) => {
      const failure = error
        ? `${error.message}${output}`
        : output !== `${line}\n` && `it printed "${output}"`;
      resolve({ name, failure });
    });
  });
}

const checkKeepAlive = (runtime, workers) =>
  checkProgram(
    runtime,
    ["keep-alive.js", workers],
    "received",
    "a pending receive keeps the process alive, and nothing else does",
  );

const checkServiceAlive = (runtime) =>
  checkProgram(
    runtime,
    ["service-alive.js"],
    "served",
    "an open service keeps a worker alive, but not the main thread",
  );

function checkSanitizers({ path, env }) {
  return new Promise((resolve) => {
    execFile(
      path,
      ["test", "--no-lock", "--no-check", built("sanitized.js")],
      { env, timeout: 30_000 },
      (error, output) =>
        resolve({ name: "Deno's test runner finds no leak", failure: error && `${error.message}${output}` }),
    );
  });
}

function startCases(runtime, [script, ...args], report) {
  const child = spawn(runtime.path, [...runtime.args, built(script), ...args], { env: runtime.env });
  createInterface(child.stdout).on("line", (line) => report(JSON.parse(line)));
  const errors = child.stderr.toArray();
  const exited = once(child, "close").then(async () => (await errors).join(""));
  return { exited, close: () => child.kill() && exited };
}

/** Cases that run here, and start a process for each program. */
async function tallyPrograms(title, name, { args, ...binary }) {
  const runtime = { ...binary, name, args: name === "deno" ? [...args, "--allow-write"] : args };
  const tally = (kind, cases) =>
    tallyRun(`${title}, ${kind}`, (report) => ({ exited: runCases(cases, report), close() {} }));
  await tally("programs", threadCases(runtime));
  for (const [group, trials] of trialsFor(name))
    await tally(
      `differential ${group}`,
      trials.map(([name, trial]) => ({ name, run: () => compare(runtime, trial) })),
    );
}

installLoader();
for (const name of RUNTIME_NAMES) {
  const runtime = runtimeBinary(name);
  const args = name === "node-arm64" ? [...runtime.args, "--version"] : ["--version"];
  const [version] = String(execFileSync(runtime.path, args, { env: runtime.env })).match(/[\d.]+/);
  for (const workers of name.startsWith("node") ? ["worker_threads"] : ["worker_threads", "Web Workers"]) {
    await tallyRun(`${name} ${version}, ${workers}`, async (report) => {
      if (name === "deno") report(await checkSanitizers(runtime));
      report(await checkKeepAlive(runtime, workers));
      return startCases(runtime, ["main.js", workers], report);
    });
    // An emulated thread is slow to start.
    const extent = name === "node-arm64" ? "quick" : "all";
    await tallyRun(`${name} ${version}, ${workers}, directions`, async (report) => {
      if (workers === "worker_threads") report(await checkServiceAlive(runtime));
      return startCases(runtime, ["directions.js", workers, extent], report);
    });
    if (extent === "all")
      await tallyRun(`${name} ${version}, ${workers}, lives`, (report) =>
        startCases(runtime, ["lives.js", workers], report),
      );
  }
  if (name !== "node-arm64") await tallyPrograms(`${name} ${version}`, name, runtime);
}
printTotal();
