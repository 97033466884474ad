// One worker thread of either kind, as its pool sees it: how it is started, how it ended, and how to end it.

import { wrongType } from "../describe.js";

import { type NodeWorker, workerThreads } from "./node.js";
import { POOL_MARK } from "./protocol.js";
import type { WorkerSource } from "./types.js";

export type HostWorker = Partial<NodeWorker> & {
  terminate(): unknown;
  postMessage(message: unknown, transferables: unknown[]): void;
  addEventListener(type: string, listener: (event: ErrorEvent & { code?: number }) => void): void;
  ref?(): void;
  unref?(): void;
};

export interface Ending {
  cause?: unknown;
  exitCode?: number | undefined;
  /** Somebody called `terminate()`, so the module is not to blame. */
  isTerminated?: boolean;
}

/**
 * Runs in a Node worker, as a script or a module, and imports the user's module. A blocked pool gets no `exit`
 * event, so this posts the exit code and the uncaught error to a port that can be read without the event loop.
 */
const BOOTSTRAP =
  'import("node:worker_threads").then(t=>t.parentPort.once("message",async([source,cwd,port])=>{let error;' +
  'port.on("message",()=>{}).unref();' +
  'process.on("uncaughtExceptionMonitor",e=>{if(!process.listenerCount("uncaughtException"))error=e})' +
  '.on("exit",code=>{try{port.postMessage([code,error,{...error,name:error?.name}])}' +
  "catch{port.postMessage([code,Error(error.message),{name:error.name}])}});" +
  'try{await import(/^\\w\\w+:/.test(source)?source:(await import("node:url")).pathToFileURL(' +
  '(await import("node:path")).resolve(cwd,source)).href)}catch(e){error=e;process.exit(1)}}))';

export class Thread {
  readonly worker: HostWorker;
  /** Settles when the host says that the thread has stopped, or when it is told to on a host that does not say. */
  readonly stopped: Promise<void>;
  readonly #onEnd: (ending: Ending) => void;
  readonly #ending: Ending = {};
  /** The other end of the bootstrap's port. */
  #lifeline: MessagePort | undefined;
  #showsLife = false;

  /** `onEnd` may be called more than once, but not from here. */
  constructor(
    source: WorkerSource,
    cwd: unknown,
    options: object | undefined,
    onEnd: (ending: Ending) => void,
  ) {
    this.#onEnd = onEnd;
    workerThreads?.setEnvironmentData(POOL_MARK, true);
    try {
      this.worker = (
        typeof source === "function" ? source() : this.#start(`${source}`, cwd, options)
      ) as HostWorker;
    } finally {
      workerThreads?.setEnvironmentData(POOL_MARK);
    }
    if (typeof this.worker?.terminate !== "function")
      throw wrongType("what source returns", "a Worker", this.worker);
    this.stopped = new Promise((stopped) => this.#watch(stopped));
    this.worker.unref?.();
  }

  /** Finds out, without the event loop, whether a thread that was started from a URL or path has ended. */
  poll(): void {
    // Node's postMessage returns true while the other end is open. Only running out of memory skips the report.
    const isCutOff = this.#showsLife && !(this.#lifeline?.postMessage(0) as unknown);
    if (this.#readReport()) this.#onEnd(this.#ending);
    else if (isCutOff) {
      const cause = Object.assign(new Error("the worker ran out of memory"), {
        code: "ERR_WORKER_OUT_OF_MEMORY",
      });
      this.#onEnd({ cause, exitCode: 1 });
    }
  }

  #start(source: string, cwd: unknown, options: object | undefined): object {
    if (!workerThreads) return new Worker(source, { type: "module", ...options });
    const worker = new workerThreads.Worker(BOOTSTRAP, { ...options, eval: true }) as HostWorker;
    const { port1, port2 } = new MessageChannel();
    this.#lifeline = port1;
    this.#showsLife = (port1.postMessage(0) as unknown) === true;
    worker.postMessage([source, cwd, port2], [port2]);
    return worker;
  }

  #readReport(): boolean {
    const report = this.#lifeline && workerThreads?.receiveMessageOnPort(this.#lifeline);
    if (!report) return false;
    const [exitCode, error, fields] = report.message as [number, unknown, object];
    this.#ending.exitCode = exitCode;
    this.#ending.cause ??= error instanceof Error ? Object.assign(error, fields) : error;
    return true;
  }

  #watch(stopped: () => void): void {
    const { worker } = this;
    const ending = this.#ending;
    const end = (exitCode?: number): void => {
      this.#readReport();
      this.#lifeline?.close();
      ending.exitCode ??= exitCode;
      this.#onEnd(ending);
      stopped();
    };
    const { terminate } = worker;
    worker.terminate = () => {
      ending.isTerminated = true;
      const result = terminate.call(worker);
      // A Web Worker has no event for this. The caller's own code comes first, as it would with one.
      if (!worker.on) Promise.resolve().then(() => end());
      return result;
    };
    if (worker.on) {
      worker.on("error", (error) => (ending.cause = error));
      worker.on("exit", end);
      return;
    }
    worker.addEventListener("close", ({ code }) => end(code));
    // A browser's worker outlives an uncaught error, but a call that waited for the code that threw would hang.
    worker.addEventListener("error", (event) => {
      event.preventDefault();
      ending.cause = event.error ?? new Error(event.message ?? "its script could not be loaded");
      end();
    });
  }
}
