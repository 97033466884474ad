// The first code of a worker that a pool starts from a URL or path, on Node, Bun or Deno. It gets the thread ready to
// report, and then loads the module as `new Worker(url)` would. The build turns it into a string, so that a bundled
// program needs no file of ours.

import { type NodeProcess, nodeModule, process, workerThreads } from "../../host/node.js";
import { runtime } from "../../host/thread.js";
import { type Invitation, type Location, workerState } from "../threads/invitation.js";
import { accept } from "./reports.js";

interface Urls {
  fileURLToPath(url: string): string;
  pathToFileURL(path: string): URL;
}

interface Modules {
  createRequire(from: string): { resolve(path: string): string };
  runMain(path: string): void;
}

const node = process as NodeProcess;
const urls = nodeModule("url") as Urls;
const modules = nodeModule("module") as Modules;
/** Under `--input-type=module` this code is a module, and Node refuses a file as the main one. */
const canRunMain = "require" in globalThis && !runtime();

/** A TypeScript program names its worker by what it will be compiled to, even when it runs uncompiled. */
function findFile(path: string): string | undefined {
  const files = nodeModule("fs") as {
    statSync(path: string, options: object): { isFile(): boolean } | undefined;
  };
  try {
    const found = [path, path.replace(/js(x?)$/, "ts$1")].find((file) =>
      files.statSync(file, { throwIfNoEntry: false })?.isFile(),
    );
    return found ?? modules.createRequire(path).resolve(path);
  } catch {
    // Importing it gives the error that users know.
  }
}

/** The URL to import, and the file if Node can run that as the main module. */
function locate([source, folder]: Location): [url: string, file: string | undefined] {
  if (folder === undefined && !/^file:[^?#]*$/.test(source)) return [source, undefined];
  const paths = nodeModule("path") as { resolve(folder: string, path: string): string };
  const path = folder === undefined ? urls.fileURLToPath(source) : paths.resolve(folder, source);
  const file = findFile(path);
  return [urls.pathToFileURL(file ?? path).href, file];
}

/** What `--import` names, in the order in which Node loads it. */
function findPreloads(): string[] {
  if (runtime()) return [];
  const options = node.env.NODE_OPTIONS?.match(/(?:"(?:\\.|[^"\\])*"|\S)+/g) ?? [];
  const words = [...options.map((word) => word.replace(/\\(["\\])|"/g, "$1")), ...node.execArgv];
  return words.flatMap((word, at) =>
    words[at - 1] === "--import" ? word : (/^--import=(.+)/.exec(word)?.[1] ?? []),
  );
}

/** As a preload, tsx hooks only the main thread of older Nodes, where other loaders hook every thread. */
async function registerTsx(preloads: string[]): Promise<void> {
  const tsx = preloads
    .map((name) => /^(.*\/tsx\/dist|tsx)(\/loader.mjs|\/esm)?$/.exec(name)?.[1])
    .find(Boolean);
  if (tsx === undefined) return;
  for (const kind of ["cjs", "esm"])
    (await import(`${tsx}/${kind}/api${tsx === "tsx" ? "" : "/index.mjs"}`)).register();
}

async function load(location: Location): Promise<void> {
  const [url, file] = locate(location);
  workerState().main = [url, file ?? url];
  if (file !== undefined) node.argv[1] = file;
  const preloads = findPreloads();
  await registerTsx(preloads);
  // Outside this promise, so that what the module throws is uncaught, as a plain worker's is.
  if (file !== undefined && canRunMain) node.nextTick(() => modules.runMain(file));
  else for (const name of [...preloads, url]) await import(name);
}

// Evaluated code gets these globals, which would make a module take itself for CommonJS. Deno's cannot be deleted, and
// there every worker has `require`.
for (const name of ["module", "exports", "__dirname", "__filename"])
  if (!Reflect.deleteProperty(globalThis, name)) Reflect.set(globalThis, name, undefined);
if (runtime() !== "deno") Reflect.deleteProperty(globalThis, "require");

workerThreads?.parentPort?.once("message", (invitation: Invitation) => {
  const reportExit = accept(invitation, true);
  load(invitation.location as Location).catch((error) => {
    // Bun and Deno would garble it as an uncaught error, so it is one only if the module is listening for those.
    if (node.emit("uncaughtException", error, "unhandledRejection")) return;
    reportExit(1, error);
    node.exit(1);
  });
});
