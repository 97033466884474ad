// Runs a function on another thread or in another process. It goes as source text, so it can use only its
// arguments, of which the first is the toolkit.

import { execFile } from "node:child_process";
import { once } from "node:events";
import { promisify } from "node:util";
import { Worker } from "node:worker_threads";
import { afterAll } from "vitest";

const TOOLKIT = new URL("./toolkit.js", import.meta.url);
const workers = [];
const idle = [];

afterAll(() => Promise.all(workers.map((worker) => worker.terminate())));

/** Resolves to what the function returns. Workers are reused. */
export async function onThread(body, ...args) {
  const worker = idle.pop() ?? new Worker(new URL("./thread-entry.js", import.meta.url));
  if (!workers.includes(worker)) workers.push(worker);
  worker.postMessage({ source: String(body), args });
  const [{ result, error, details }] = await once(worker, "message");
  idle.push(worker);
  if (error) throw Object.assign(error, details);
  return result;
}

/** A module, as a data URL, that calls the function after `prelude` has run, and prints its result. */
export function moduleOf(body, { prelude = "", args = [] } = {}) {
  const source = `${prelude};
    const { toolkit } = await import(${JSON.stringify(TOOLKIT)});
    console.log(JSON.stringify((await (${body})(toolkit, ...${JSON.stringify(args)})) ?? null));`;
  return new URL(`data:text/javascript,${encodeURIComponent(source)}`);
}

/** Resolves, once the process has exited by itself, to the function's result as JSON. It may call `gc()`. */
export async function inProcess(body, { flags = [], ...script } = {}) {
  const options = ["--expose-gc", "--no-concurrent-array-buffer-sweeping", ...flags];
  const command = [...options, "--eval", `import(${JSON.stringify(moduleOf(body, script))})`];
  const { stdout } = await promisify(execFile)(process.execPath, command, { timeout: 55_000 });
  return JSON.parse(stdout);
}
