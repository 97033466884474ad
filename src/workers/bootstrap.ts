// Starts a Node worker from a URL or path, in such a way that a blocked pool can still find out how it ended.

import { openChannel, type WorkerThreads } from "./node.js";

export interface Ending {
  cause?: unknown;
  exitCode?: number | undefined;
  /** Somebody called `terminate()`, so the module is not to blame. */
  isTerminated?: boolean;
}

/** A URL, or a path and the folder that it is relative to; and options for `new Worker`. */
export type Location = [source: string, folder: string | undefined, options: object | undefined];

/** How the worker ended, if it has. It needs no event loop, and gives its answer once. */
export type Probe = () => Ending | undefined;

/** The exit code, the uncaught error if there was one, and the fields of that which cloning drops. */
type ExitReport = [exitCode: number, error: unknown, fields: object];

/** Text, because a file that the library needed at run time would be missing from a bundle. Script or module. */
const SCRIPT =
  'import("node:worker_threads").then(t=>t.parentPort.once("message",async([url,folder,port])=>{let error;' +
  // Node gives evaluated code these globals, which would make a module take itself for CommonJS.
  'for(const k of["require","module","exports","__dirname","__filename"])delete globalThis[k];' +
  // The pool posts here only to see whether the port is still open.
  'port.on("message",()=>{}).unref();' +
  // A blocked pool gets no `exit` event, but can read a port.
  'process.on("uncaughtExceptionMonitor",e=>{if(!process.listenerCount("uncaughtException"))error=e})' +
  '.on("exit",code=>{try{port.postMessage([code,error,{...error,name:error?.name}])}' +
  "catch{port.postMessage([code,Error(error.message),{name:error.name}])}});" +
  'try{if(folder)url=(await import("node:url")).pathToFileURL((await import("node:path")).resolve(folder,url)).href;' +
  // On older Node, tsx hooks only the main thread.
  "const tsx=process.execArgv.map(a=>/^(?:--import=)?(.*\\/tsx\\/dist|tsx)(\\/loader.mjs|\\/esm)?$/.exec(a)?.[1]).find(a=>a);" +
  'if(tsx)for(const kind of["cjs","esm"])(await import(tsx+"/"+kind+(tsx=="tsx"?"/api":"/api/index.mjs"))).register();' +
  // A TypeScript program names its worker by what it will be compiled to, even when it runs uncompiled.
  'await import(url).catch(e=>{if(e?.url!=url)throw e;return import(url.replace(/js$/,"ts"))' +
  ".catch(t=>{throw t?.url?.slice(0,-2)==url.slice(0,-2)?e:t})})" +
  "}catch(e){error=e;process.exit(1)}}))";

export function bootstrap(threads: WorkerThreads, [source, folder, options]: Location): [object, Probe] {
  const worker = new threads.Worker(SCRIPT, { ...options, eval: true });
  const { port1, port2 } = openChannel();
  // Node's postMessage returns true while the other end is open.
  const isOpen = (): boolean => (port1.postMessage(0) as unknown) === true;
  let wasOpen = isOpen();
  worker.postMessage([source, folder, port2], [port2]);
  const probe: Probe = () => {
    const isCutOff = wasOpen && !isOpen();
    const report = threads.receiveMessageOnPort(port1)?.message as ExitReport | undefined;
    if (!report && !isCutOff) return;
    wasOpen = false;
    port1.close();
    // Only running out of memory, or being terminated, skips the report.
    const [exitCode, error, fields] = report ?? [
      1,
      new Error("out of memory"),
      { code: "ERR_WORKER_OUT_OF_MEMORY" },
    ];
    return { exitCode, cause: error instanceof Error ? Object.assign(error, fields) : error };
  };
  return [worker, probe];
}
