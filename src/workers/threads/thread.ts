// One worker thread, as its pool sees it: how it is invited, and how it ended. A subclass for each kind of worker watches it.

import { LifelineProber } from "../../calls/protocol/lifeline.js";
import { Alarm } from "../../calls/waiting/alarm.js";
import { realNow } from "../../host/clock.js";
import { intercept } from "../../host/intercept.js";
import type { Emitter } from "../../host/node.js";
import { openChannel, type Port } from "../../host/ports.js";
import { load } from "../../sync/atomics.js";
import { type Invitation, type Location, Status, type Terms } from "./invitation.js";

export interface HostWorker extends Partial<Emitter> {
  terminate(): unknown;
  postMessage(message: unknown, transferables: unknown[]): void;
  addEventListener(type: string, listener: (event: ErrorEvent & { code?: number }) => void): void;
  readonly threadId?: number;
  ref?(): void;
  unref?(): void;
}

export interface Ending {
  cause?: unknown;
  exitCode?: number | undefined;
  /** Somebody called `terminate()`, so the module is not to blame. */
  isTerminated?: boolean;
}

/** The owner's ends of an invitation's ports. */
export interface Ports {
  readonly port: Port;
  readonly reportPort: Port;
}

/** Chromium lets a terminated worker run on for two seconds. */
const LINGER_MS = 3000;

const INVITATION_BACKOFF = 1.3;

export abstract class Thread {
  readonly ending: Ending = {};
  /** Set it in the task that makes the thread. It may be called more than once. */
  onEnd!: (ending: Ending) => void;
  /** Settles when the host says that the thread has stopped, or when it is told to on a host that does not say. */
  readonly stopped: Promise<void>;
  /** Whether it ends by itself once it has left, as a Node worker does. */
  abstract readonly canExit: boolean;
  protected readonly lifeline: LifelineProber;
  /** By invitation. */
  protected readonly invited: Ports[] = [];
  protected endedAt: number | undefined = undefined;
  protected noteStop!: () => void;

  constructor(
    readonly worker: HostWorker,
    readonly status: Int32Array,
  ) {
    this.lifeline = new LifelineProber(status, Status.Lifeline);
    this.stopped = new Promise((resolve) => (this.noteStop = resolve));
    intercept(worker, "terminate", (terminate) => {
      if (this.endedAt === undefined) this.ending.isTerminated = true;
      this.onTerminate();
      return terminate();
    });
  }

  /** Repeats it until one is accepted, if `firstDelayMs` is finite. */
  invite(terms: Terms, firstDelayMs: number, location?: Location): void {
    const parcels = openChannel();
    const reports = openChannel();
    const invitation: Invitation = {
      sabchanInvitation: this.invited.push({ port: parcels.port1, reportPort: reports.port1 }),
      status: this.status,
      port: parcels.port2,
      reportPort: reports.port2,
      outputs: this.outputs(),
      terms,
      location,
    };
    this.worker.postMessage(invitation, [parcels.port2, reports.port2]);
    if (firstDelayMs === Infinity) return;
    new Alarm(() => {
      if (this.endedAt === undefined && load(this.status, Status.Accepted) === 0)
        this.invite(terms, INVITATION_BACKOFF * firstDelayMs);
    }, firstDelayMs);
  }

  /** Once it has said Hello: the port for parcels. */
  welcome(): Port {
    const [accepted] = this.invited.splice(load(this.status, Status.Accepted) - 1, 1);
    this.closePorts();
    this.invited.push(accepted);
    return accepted.port;
  }

  /** Whether it is certain never to run again. */
  hasStopped(): boolean {
    const now = realNow();
    return this.lifeline.hasStopped(now) || now - (this.endedAt ?? now) > LINGER_MS;
  }

  /** Finds out, without the event loop, whether it has ended. */
  poll(): void {
    if (this.ending.isTerminated || this.lifeline.hasStopped(realNow())) this.end();
  }

  /** Passes on what it has printed. */
  readOutput(): void {}

  closePorts(): void {
    for (const { port, reportPort } of this.invited.splice(0)) {
      port.close();
      reportPort.close();
    }
  }

  protected end(): void {
    this.endedAt ??= realNow();
    this.onEnd(this.ending);
  }

  protected outputs(): boolean[] {
    return [];
  }

  protected onTerminate(): void {}
}
