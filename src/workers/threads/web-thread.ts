// A Web Worker, which has no exit event. A Web Lock that it holds tells when it has closed itself or crashed.

import { whenStopped } from "../../host/locks.js";
import { backgroundTimer } from "../../host/loop.js";
import type { Port } from "../../host/ports.js";
import { Token } from "../../host/thread.js";
import { load } from "../../sync/atomics.js";
import { Status } from "./invitation.js";
import { type HostWorker, Thread } from "./thread.js";

/** How long after a Web Worker has stopped its `error` event, which says why, may still come. */
const ERROR_EVENT_MS = 100;

export class WebThread extends Thread {
  readonly canExit = false;

  constructor(worker: HostWorker, status: Int32Array) {
    super(worker, status);
    // Bun's have an exit code.
    if ("threadId" in worker) {
      worker.addEventListener("close", ({ code }) => {
        this.ending.exitCode ??= code;
        this.end();
      });
    }
    // A browser's worker outlives an uncaught error, but a call that waited for the code that threw would hang.
    worker.addEventListener("error", (event) => {
      event.preventDefault();
      this.ending.cause ??= event.error ?? new Error(event.message ?? "its script could not be loaded");
      this.end();
    });
  }

  override welcome(): Port {
    this.watchLock();
    return super.welcome();
  }

  /** In Deno a request for a lock only looks, and must be made again. */
  watchLock(): void {
    const token = load(this.status, Status.Token);
    if (token >= Token.Locked) whenStopped(token, this.endAfterErrorEvent);
  }

  protected override end(): void {
    super.end();
    this.noteStop();
  }

  /** The caller's own code comes first, as it would with an event. */
  protected override onTerminate(): void {
    Promise.resolve().then(() => this.end());
  }

  private readonly endAfterErrorEvent = (): void => backgroundTimer(() => this.end(), ERROR_EVENT_MS);
}
