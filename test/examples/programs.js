// Runs programs as a user would: in a process of their own.

import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const TSC = join(
  dirname(createRequire(import.meta.url).resolve("typescript/package.json")),
  "bin/tsc",
);

/** Never rejects. `code` is the exit code, or else the signal or error that ended it. */
export function run(command, args, options = {}) {
  return new Promise((resolve) => {
    execFile(command, args, { cwd: ROOT, timeout: 55_000, ...options }, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

export function runNode(args, options) {
  return run(process.execPath, args, options);
}

/** The lines that a Node program prints. It must succeed, and print no error or warning. */
export async function linesOf(args, options) {
  const { code, stdout, stderr } = await runNode(args, options);
  if (code !== 0 || stderr !== "")
    throw new Error(`node ${args.join(" ")} ended with ${code}\n${stdout}${stderr}`);
  return stdout.split("\n").slice(0, -1);
}

/** A folder with `write({ path: contents })` and `remove()`. */
export function scratchFolder(parent = tmpdir()) {
  const path = mkdtempSync(join(parent, "sabchan-"));
  return {
    path,
    write(files) {
      for (const [name, contents] of Object.entries(files)) {
        mkdirSync(dirname(join(path, name)), { recursive: true });
        writeFileSync(join(path, name), contents);
      }
    },
    remove: () => rmSync(path, { recursive: true, force: true }),
  };
}
