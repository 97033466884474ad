// npm start -- DIR: counts the words in a folder's text files, on worker threads.

import { opendirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { countFolder } from "./count-folder.js";
import { printReport } from "./report.js";

const USAGE =
  "usage: npm start -- [DIR]\nCounts the words in the text files under DIR, by default node_modules/@types/node.";
const DEFAULT_FOLDER = fileURLToPath(new URL("../../../node_modules/@types/node", import.meta.url));
const MAX_THREADS = 8;
const FOLDER_FAULTS: Record<string, string> = {
  ENOENT: "there is no such folder",
  ENOTDIR: "it is not a folder",
  EACCES: "permission denied",
};

function fail(message: string, exitCode: number): never {
  console.error(`word-count: ${message}`);
  process.exit(exitCode);
}

function chooseFolder(args: string[]): string {
  if (args.length > 1) fail(`expected one folder, got ${args.length} arguments\n${USAGE}`, 2);
  // npm runs a script in the package's root, and leaves the folder that the user was in as INIT_CWD.
  const { npm_lifecycle_event: script, INIT_CWD: userFolder = "." } = process.env;
  const folder = resolve(script === "start" ? userFolder : ".", args[0] ?? DEFAULT_FOLDER);
  try {
    opendirSync(folder).closeSync();
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    fail(`cannot read ${folder}: ${FOLDER_FAULTS[code] ?? message}\n${USAGE}`, 2);
  }
  return folder;
}

const args = process.argv.slice(2);
if (args.includes("--help") || args.includes("-h")) {
  console.log(USAGE);
} else {
  const folder = chooseFolder(args);
  const threads = Math.min(Math.max(availableParallelism(), 2), MAX_THREADS);
  console.log(`Counting the words in ${folder} on ${threads} worker threads`);
  const start = performance.now();
  const totals = await countFolder(folder, threads).catch((error: Error) =>
    fail(`the count is incomplete: ${error.message}`, 1),
  );
  printReport(totals, (performance.now() - start) / 1000);
}
