// One worker thread of either kind, as its pool sees it: how it is started, and how it ended.

import { wrongType } from "../describe.js";
import { intercept } from "../host/intercept.js";
import { backgroundTimer } from "../host/loop.js";
import { bounded, type ChannelError, codecs, type Handle, type Receiver, type Sender } from "../index.js";
import { BOOTSTRAP, type ExitReport } from "./bootstrap.js";
import { type NodeWorker, openChannel, workerThreads } from "./node.js";
import { POOL_MARK } from "./protocol.js";

/** How long after a Web Worker has stopped its `error` event, which says why, may still come. */
const ERROR_EVENT_MS = 100;

export interface HostWorker extends Partial<NodeWorker> {
  terminate(): unknown;
  postMessage(message: unknown, transferables: unknown[]): void;
  addEventListener(type: string, listener: (event: ErrorEvent & { code?: number }) => void): void;
  ref?(): void;
  unref?(): void;
}

/** A function that starts a worker; or a URL or path, what a path is relative to, and options for `new Worker`. */
export type Launch =
  (() => unknown) | [source: string, folder: string | undefined, options: object | undefined];

export interface Ending {
  cause?: unknown;
  exitCode?: number | undefined;
  /** Somebody called `terminate()`, so the module is not to blame. */
  isTerminated?: boolean;
}

export class Thread {
  readonly worker: HostWorker;
  /** For the worker to hold. Its channel disconnects when the thread ends, which a Web Worker shows no other way. */
  readonly lifeline: Handle<Sender<number>>;
  /** Settles when the host says that the thread has stopped, or when it is told to on a host that does not say. */
  readonly stopped: Promise<void>;
  /** Set it in the task that makes the thread. It may be called more than once. */
  onEnd!: (ending: Ending) => void;
  readonly #life: Receiver<number>;

  readonly #ending: Ending = {};
  /** Where the bootstrap reports. */
  #reports: MessagePort | undefined;
  #showsLife = false;

  constructor(launch: Launch) {
    workerThreads?.setEnvironmentData(POOL_MARK, true);
    try {
      this.worker = (typeof launch === "function" ? launch() : this.#start(...launch)) as HostWorker;
    } finally {
      workerThreads?.setEnvironmentData(POOL_MARK);
    }
    if (!this.worker?.terminate) throw wrongType("what source returns", "a Worker", this.worker);
    const [sender, receiver] = bounded(1, { codec: codecs.u8 });
    this.lifeline = sender.transfer();
    this.#life = receiver;

    this.stopped = new Promise((stopped) => this.#watch(stopped));
    this.worker.unref?.();
  }

  /** Keeps the process alive until the worker has flushed its output, or ended. */
  holdForOutput(): void {
    this.#life.recv().catch(() => {});
  }

  /** Finds out, without the event loop, whether the thread has ended. */
  poll(): void {
    try {
      if (!this.#reports && this.#life.isDisconnected) this.#life.tryRecv();
    } catch (error) {
      this.onEnd(error as ChannelError);
    }
    // Node's postMessage returns true while the other end is open. Only running out of memory skips the report.
    const isCutOff = this.#showsLife && !(this.#reports?.postMessage(0) as unknown);
    if (this.#readReport() || this.#ending.isTerminated) this.onEnd(this.#ending);
    else if (isCutOff) {
      const cause = Object.assign(new Error("out of memory"), { code: "ERR_WORKER_OUT_OF_MEMORY" });
      this.onEnd({ cause, exitCode: 1 });
    }
  }

  #start(source: string, folder: string | undefined, options: object | undefined): object {
    if (!workerThreads) return new Worker(source, { type: "module", ...options });
    const worker = new workerThreads.Worker(BOOTSTRAP, { ...options, eval: true }) as HostWorker;
    const { port1, port2 } = openChannel();
    this.#reports = port1;
    this.#showsLife = (port1.postMessage(0) as unknown) === true;
    worker.postMessage([source, folder, port2], [port2]);
    return worker;
  }

  #readReport(): boolean {
    const report = this.#reports && workerThreads?.receiveMessageOnPort(this.#reports);
    if (!report) return false;
    const [exitCode, error, fields] = report.message as ExitReport;
    this.#ending.exitCode = exitCode;
    this.#ending.cause ??= error instanceof Error ? Object.assign(error, fields) : error;
    return true;
  }

  #watch(stopped: () => void): void {
    const { worker } = this;
    const ending = this.#ending;
    const end = (exitCode?: number): void => {
      this.#readReport();
      this.#reports?.close();
      ending.exitCode ??= exitCode;
      this.onEnd(ending);
      stopped();
    };
    intercept(worker, "terminate", (terminate) => {
      ending.isTerminated = true;
      // A Web Worker has no event for this. The caller's own code comes first, as it would with one.
      if (!worker.on) Promise.resolve().then(() => end());
      return terminate();
    });
    if (worker.on) {
      worker.on("error", (error) => (ending.cause = error));
      worker.on("exit", end);
      return;
    }
    // Bun's have an exit code.
    if ("threadId" in worker) worker.addEventListener("close", ({ code }) => end(code));
    else
      this.#life
        .unref()
        .disconnected()
        .then(() => backgroundTimer(end, ERROR_EVENT_MS));
    // A browser's worker outlives an uncaught error, but a call that waited for the code that threw would hang.
    worker.addEventListener("error", (event) => {
      event.preventDefault();
      ending.cause = event.error ?? new Error(event.message ?? "its script could not be loaded");
      end();
    });
  }
}
