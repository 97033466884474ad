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

/** Given with `--import`, tsx hooks only the main thread of older Nodes, where other loaders hook every thread. */
async function registerTsx(): Promise<void> {
  const words = [...node.execArgv, ...(node.env.NODE_OPTIONS?.split(/[\s"]+/) ?? [])];
  const tsx = words
    .map((word) => /^(?:--import=)?(.*\/tsx\/dist|tsx)(\/loader.mjs|\/esm)?$/.exec(word)?.[1])
    .find(Boolean);
  if (tsx === undefined || runtime()) return;
  for (const kind of ["cjs", "esm"])
    (await import(`${tsx}/${kind}/api${tsx === "tsx" ? "" : "/index.mjs"}`)).register();
}

async function load(location: Location): Promise<void> {
  const [url, file] = locate(location);
  workerState().main = [url, file ?? url];
  if (file !== undefined) node.argv[1] = file;
  await registerTsx();
  // Outside this promise, so that what the module throws is uncaught, as a plain worker's is.
  if (file !== undefined && canRunMain) node.nextTick(() => modules.runMain(file));
  else await import(url);
}

// Node gives evaluated code these globals, which would make a module take itself for CommonJS.
for (const name of ["require", "module", "exports", "__dirname", "__filename"])
  Reflect.deleteProperty(globalThis, name);

workerThreads?.parentPort?.once("message", (invitation: Invitation) => {
  const reportExit = accept(invitation, true);
  load(invitation.location as Location).catch((error) => {
    reportExit(1, error);
    node.exit(1);
  });
});
