// One worker thread of either kind, as its pool sees it: how it is started, and how it ended.

import { wrongType } from "../describe.js";
import { intercept } from "../host/intercept.js";
import { backgroundTimer } from "../host/loop.js";
import { bounded, type ChannelError, codecs, type Handle, type Receiver, type Sender } from "../index.js";
import { bootstrap, type Ending, type Location, type Probe } from "./bootstrap.js";
import { type NodeWorker, workerThreads } from "./node.js";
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

export type Launch = (() => unknown) | Location;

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
  #probe: Probe | undefined;

  constructor(launch: Launch) {
    workerThreads?.setEnvironmentData(POOL_MARK, true);
    try {
      this.worker = (typeof launch === "function" ? launch() : this.#start(launch)) as HostWorker;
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
    let ending = this.#ending.isTerminated ? this.#ending : this.#probe?.();
    try {
      if (!this.#probe && this.#life.isDisconnected) this.#life.tryRecv();
    } catch (error) {
      ending = error as ChannelError;
    }
    if (ending) this.onEnd(ending);
  }

  #start(location: Location): object {
    const [source, folder, options] = location;
    if (!workerThreads) return new Worker(source, { type: "module", ...options });
    if (IS_FOR_BROWSERS) return new workerThreads.Worker(folder ? source : new URL(source), options);
    const [worker, probe] = bootstrap(workerThreads, location);
    this.#probe = probe;
    return worker;
  }

  #watch(stopped: () => void): void {
    const { worker } = this;
    const ending = this.#ending;
    const end = (exitCode?: number): void => {
      // A failure to load has no `error` event.
      const probed = this.#probe?.();
      if (!ending.isTerminated && probed?.exitCode === exitCode) ending.cause ??= probed?.cause;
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
