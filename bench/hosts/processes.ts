import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { isFresh, type Runner } from "../harness/model.js";

/** Extra certificates only slow each start. */
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;

/** For Node, Bun or Deno. Nothing, if the binary cannot be run. */
export function processRunner(binary: string): Runner | undefined {
  const version = spawnSync(binary, ["--version"], { encoding: "utf8" }).stdout?.trim();
  if (!version) return undefined;
  const name = version.startsWith("v") ? "Node" : version.startsWith("deno") ? "Deno" : "Bun";
  const flags = name === "Deno" ? ["run", "--allow-all", "--no-lock"] : [];

  function run(script: string, args: string[], wrapper: string[] = []) {
    const path = fileURLToPath(new URL(script, import.meta.url));
    const [command, ...rest] = [...wrapper, binary, ...flags, path, ...args];
    const { stdout, status, error } = spawnSync(command, rest, {
      encoding: "utf8",
      env,
      timeout: 60_000,
      killSignal: "SIGKILL",
      stdio: ["ignore", "pipe", "inherit"],
    });
    if (status !== 0) throw error ?? new Error(`${[path, ...args].join(" ")} ended with ${status}`);
    return JSON.parse(stdout);
  }

  return {
    runtime: `${name} ${version.match(/[\d.]+/)}`,
    kind: "servers",
    obstacleTo(row) {
      if (isFresh(row)) return name === "Node" ? undefined : "needs Node";
      return row.isPinned && spawnSync("taskset", ["--version"]).error ? "needs taskset" : undefined;
    },
    runWarm: async ({ id, isPinned }) => run("./node.js", [id], isPinned ? ["taskset", "-c", "0"] : []),
    runProgram: async (program, args) => run(`../fresh/${program}.js`, args),
  };
}
