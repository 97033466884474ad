// Runs a trial with `new Worker(url)` and with `workerPool(url)`, each in a process of its own, and compares all that
// can be seen from outside.

import { deepStrictEqual } from "node:assert";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, openSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ROOT, scratchFolder } from "../../examples/programs.js";

const MAIN = readFileSync(new URL("main.js", import.meta.url), "utf8");

const IMPORTS = {
  expose: "sabchan/workers",
  "parentPort, workerData": "node:worker_threads",
  "appendFile, createWriteStream, writeFileSync": "node:fs",
};

function moduleOf({ file, top = "", run = "return 1" }) {
  const imports = Object.entries(IMPORTS).map(([names, from]) =>
    /\.c[jt]s$/.test(file)
      ? `const { ${names} } = require("${from}");`
      : `import { ${names} } from "${from}";`,
  );
  return `${imports.join("\n")}
    const never = () => new Promise(() => setInterval(() => {}, 1000));
    ${top}
    const tasks = expose({ async run() { ${run} } });
    if (workerData === "plain")
      parentPort.once("message", async () => parentPort.postMessage({ result: await tasks.run() }));`;
}

async function textOf(stream, delayMs = 0) {
  const chunks = [];
  stream.on("data", (chunk) => chunks.push(chunk)).pause();
  const ended = once(stream, "end");
  await sleep(delayMs);
  stream.resume();
  await ended;
  return Buffer.concat(chunks).toString("latin1");
}

async function observe(runtime, trial, folder, way) {
  const { flags = [], main = ["main.js"], env, stdout = "pipe", file, url, workerOptions, ending } = trial;
  const take = (name) => {
    if (!existsSync(join(folder, name))) return;
    const text = readFileSync(join(folder, name), "latin1");
    rmSync(join(folder, name));
    return text;
  };
  const output = stdout === "file" ? openSync(join(folder, "stdout"), "w") : "pipe";
  const child = spawn(runtime.path, [...runtime.args, ...flags, ...main], {
    cwd: folder,
    env: { ...runtime.env, ...env, TRIAL: JSON.stringify({ way, file, url, workerOptions, ending }) },
    stdio: ["ignore", output, "pipe"],
    timeout: 20_000,
  });
  if (stdout === "file") closeSync(output);
  const [printed, stderr, [code, signal]] = await Promise.all([
    child.stdout && textOf(child.stdout, stdout === "slow" ? 700 : 0),
    textOf(child.stderr),
    once(child, "close"),
  ]);
  return {
    ...JSON.parse(take("outcome.json") ?? "{}"),
    status: code ?? signal,
    stdout: printed ?? take("stdout"),
    // Deno prints each uncaught error, with the worker's name and the host's frames.
    stderr: runtime.name === "deno" && stderr.includes("Uncaught") ? "" : stderr.replace(/\(node:\d+\)/g, ""),
    written: take("written"),
  };
}

/** The parts of `actual` that `expected` has. */
function pick(actual, expected) {
  if (expected?.constructor !== Object) return actual;
  return Object.fromEntries(Object.keys(expected).map((key) => [key, pick(actual?.[key], expected[key])]));
}

/** Throws unless the pool does what the trial expects, and all else as a plain worker does. */
export async function compare(runtime, given) {
  const trial = { file: "worker.js", ways: ["call"], ...given };
  // Inside the repository, where "sabchan" resolves to the built package.
  const scratch = scratchFolder(join(ROOT, "build"));
  try {
    scratch.write({ "main.js": MAIN, [trial.file]: moduleOf(trial), ...trial.files });
    for (const [link, target] of Object.entries(trial.links ?? {}))
      symlinkSync(target, join(scratch.path, link));
    const expected = { status: 0, ...trial.expected };
    const differing = Object.entries(trial.differs ?? {}).filter(([, on]) => on.test(runtime.name));
    const ignored = Object.fromEntries(differing.map(([field]) => [field, "differs"]));
    const isComparable = !trial.plainFailsOn?.test(runtime.name);
    const plain = isComparable && (await observe(runtime, trial, scratch.path, "plain"));
    for (const way of trial.asyncOn?.test(runtime.name) ? ["call"] : trial.ways) {
      const pooled = await observe(runtime, trial, scratch.path, way);
      // Deno drops the fields of a plain worker's error.
      if (plain?.cause?.name && pooled.cause?.code) plain.cause.code ??= pooled.cause.code;
      if (isComparable) deepStrictEqual({ way, ...pooled, ...ignored }, { way, ...plain, ...ignored });
      deepStrictEqual(pick(pooled, expected), expected);
    }
  } finally {
    scratch.remove();
  }
}
