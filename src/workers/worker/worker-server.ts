// A pool's worker: a server with a life. The owner's Setup call lasts as long as that life, and its reply says how it ended.

import type { Link } from "../../calls/link.js";
import { Kind } from "../../calls/protocol/frames.js";
import { Hub, readAddress } from "../../calls/protocol/hub.js";
import { HOST_SLOT } from "../../calls/protocol/layout.js";
import { Mailbox } from "../../calls/protocol/mailbox.js";
import type { Run } from "../../calls/serving/run.js";
import { Server, Shift } from "../../calls/serving/server.js";
import { Alarm } from "../../calls/waiting/alarm.js";
import { wrongType } from "../../describe.js";
import { realNow } from "../../host/clock.js";
import { workerThreads } from "../../host/node.js";
import { threadToken } from "../../host/thread.js";
import { store } from "../../sync/atomics.js";
import { announceExit, Exit, type Invitation, Notice, Status, workerState } from "../threads/invitation.js";
import type { StartInfo } from "../types.js";
import { exitAfterWrites } from "./exit.js";

type Disposable = Partial<Record<symbol, () => unknown>>;

export class WorkerServer extends Server {
  private readonly status: Int32Array;
  private readonly idleTimeout: number;
  private readonly renewLifeline = workerState().renewLifeline;
  private owner: Link | undefined = undefined;
  private life: Run | undefined = undefined;
  /** How it is to leave, as soon as it has its tasks. */
  private leaving = Shift.Serving;
  private idleAlarm: Alarm | undefined = undefined;
  private idleSince = 0;
  /** What `starts` was at `idleSince`. */
  private startsWhenIdle = -1;

  constructor(
    { terms, port, status, sabchanInvitation }: Invitation,
    private exposed: object,
  ) {
    super(
      new Hub(readAddress(terms.address)),
      terms.seat,
      terms.tenancy,
      new Mailbox(port, () => this.schedule()),
    );
    this.status = status;
    this.idleTimeout = terms.idleTimeout;
    store(status, Status.Accepted, sabchanInvitation);
    store(status, Status.Token, threadToken());
    this.schedule();
  }

  /** A later `expose` counts. */
  adopt(exposed: object): void {
    this.exposed = exposed;
    if (this.life) this.startTasks(this.life);
  }

  retire(): void {
    if (this.owner === undefined || this.leaving !== Shift.Serving) return;
    this.tell(Notice.Retiring);
    this.beginLeaving(Shift.Leaving);
  }

  override onRequest(run: Run, kind: Kind): void {
    if (kind !== Kind.Setup) super.onRequest(run, kind);
    else {
      this.life = run;
      this.startTasks(run);
    }
  }

  override keepWatch(): void {
    this.renewLifeline?.();
    super.keepWatch();
    if (this.idleTimeout === Infinity || this.running > 0 || this.shift !== Shift.Serving) return;
    if (this.startsWhenIdle === this.starts) return;
    this.startsWhenIdle = this.starts;
    this.idleSince = realNow();
    this.idleAlarm ??= new Alarm(() => this.checkIdle(), this.idleTimeout);
  }

  protected override onJoin(link: Link): void {
    if (link.slot !== HOST_SLOT) return;
    this.owner = link;
    link.onNotice = (notice) => this.hear(notice);
    this.tell(Notice.Hello);
    if (workerState().isRetired) this.retire();
  }

  protected async onDone(): Promise<void> {
    const tasks = this.functions.tasks as Disposable;
    this.tell(Notice.Disposing);
    try {
      // WebKit has neither symbol, so there the tasks and this agree on the key "undefined".
      await (tasks[Symbol.asyncDispose] ?? tasks[Symbol.dispose])?.call(tasks);
      this.life?.end(Kind.Returned, undefined);
    } catch (error) {
      this.life?.end(Kind.Threw, error);
    }
    // A Web Worker is terminated.
    if (!IS_FOR_BROWSERS && workerThreads?.parentPort) exitAfterWrites();
  }

  private async startTasks(life: Run): Promise<void> {
    const { exposed } = this;
    const start = exposed as (setup: unknown, info: StartInfo) => unknown;
    try {
      const tasks =
        typeof exposed === "function" ? await start(life.args?.[0], { index: this.seat }) : exposed;
      if (typeof tasks !== "object" || tasks === null)
        throw wrongType("what start returns", "an object of functions", tasks);
      if (exposed !== this.exposed) return;
      if (this.shift === Shift.Starting) this.tell(Notice.Ready);
      this.serve(tasks);
    } catch (error) {
      life.end(Kind.Threw, error);
      return;
    }
    this.moveTo(this.leaving);
  }

  private tell(notice: Notice): void {
    this.owner?.send(Kind.Notice, notice, undefined);
  }

  private hear(notice: Notice): void {
    if (notice === Notice.Stay) this.startsWhenIdle = -1;
    else if (notice !== Notice.Exit)
      this.beginLeaving(notice === Notice.Drain ? Shift.Draining : Shift.Leaving);
    else if (!IS_FOR_BROWSERS) {
      announceExit(this.status, Exit.Begun);
      exitAfterWrites();
    }
  }

  private beginLeaving(shift: Shift): void {
    if (shift > this.leaving) this.leaving = shift;
    if (this.shift !== Shift.Starting) this.moveTo(this.leaving);
  }

  private checkIdle(): void {
    this.idleAlarm = undefined;
    if (this.startsWhenIdle !== this.starts) return;
    const leftMs = this.idleSince + this.idleTimeout - realNow();
    if (leftMs > 1) this.idleAlarm = new Alarm(() => this.checkIdle(), leftMs);
    else this.tell(Notice.Idle);
  }
}
