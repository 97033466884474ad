// One worker of a pool, from its start to the vacating of its seat.
//
//   Loading ──Hello──▶ Starting ──Ready──▶ Serving
//      └─────────────────┴──────────────────┴──leave──▶ Leaving ──reply to Setup──▶ Left
//   any state ──lose──▶ Lost

import { Call } from "../../calls/asking/call.js";
import type { Link } from "../../calls/link.js";
import type { Body } from "../../calls/protocol/body.js";
import { Flag, Kind } from "../../calls/protocol/frames.js";
import { Mailbox } from "../../calls/protocol/mailbox.js";
import type { Loss } from "../../calls/protocol/notes.js";
import type { Party } from "../../calls/waiting/party.js";
import { realNow } from "../../host/clock.js";
import { holdEventLoop, releaseEventLoop } from "../../host/loop.js";
import { Notice } from "../threads/invitation.js";
import type { Ending, Thread } from "../threads/thread.js";

export const enum Life {
  Loading,
  Starting,
  Serving,
  Leaving,
  Left,
  Lost,
}

/** What a member tells its crew. */
export interface MemberEvents {
  onReady(member: Member): void;
  onIdle(member: Member): void;
  onLeaving(): void;
  /** Its `start`, or its disposal, has thrown. */
  onThrow(member: Member, error: unknown): void;
}

export class Member {
  life = Life.Loading;
  hasSaidHello = false;
  hasBeenReady = false;
  isRetiring = false;
  /** It never took calls, and its replacement may well do the same. */
  hasRetiredUnready = false;
  isDisposing = false;
  /** It has ended its Setup call, in good order. */
  hasLeft = false;
  /** Known once it is lost. */
  hasStartedCall = false;
  /** While it is leaving: when it was last seen to be getting on with that. */
  progressAt = 0;
  loss: Loss = { what: "the worker was lost" };
  link!: Link;
  readonly mailbox: Mailbox;

  constructor(
    readonly thread: Thread,
    readonly seat: number,
    readonly tenancy: number,
    private readonly owner: Party,
    private readonly setup: Body,
    private readonly events: MemberEvents,
  ) {
    this.mailbox = new Mailbox(undefined, () => owner.schedule());
  }

  /** It takes calls, or soon will. */
  get isWorking(): boolean {
    return this.life < Life.Leaving;
  }

  connect(link: Link): void {
    this.link = link;
    link.beforeReading = () => this.thread.readOutput();
    link.onNotice = (notice) => this.hear(notice);
    // A parcel must wait until the worker has chosen its port.
    if (!(this.setup.bits & Flag.HasParcel)) this.sendSetup();
  }

  /** The process stays alive until it has left. */
  leave(notice: Notice.Leave | Notice.Drain): void {
    if (!this.isWorking) return;
    this.moveTo(Life.Leaving);
    this.tell(notice);
  }

  tell(notice: Notice): void {
    this.link.send(Kind.Notice, notice, undefined);
  }

  moveTo(life: Life): void {
    if (life <= this.life) return;
    if (this.isWorking && life >= Life.Leaving) holdEventLoop();
    if (life === Life.Lost) releaseEventLoop();
    this.life = life;
    this.progressAt = realNow();
  }

  /** Once its seat is revoked: hears its last words, and stops its thread. */
  giveUp({ exitCode }: Ending): void {
    const { thread } = this;
    thread.readOutput();
    this.moveTo(Life.Lost);
    while (this.link.read());
    if (exitCode === undefined && !thread.ending.isTerminated) thread.worker.terminate();
  }

  private sendSetup(): void {
    const left = (): void => {
      this.hasLeft = true;
      this.moveTo(Life.Left);
      if (!this.thread.canExit) this.thread.worker.terminate();
    };
    const threw = (error: unknown): void => {
      if (this.link.isClosed) return;
      if (this.isDisposing) left();
      this.events.onThrow(this, error);
    };
    const call = new Call(this.owner, undefined, "start", Flag.Standing, left, threw);
    call.body = this.setup;
    if (call.body.extras !== undefined) call.adoptExtras();
    this.link.post(call, Kind.Setup);
  }

  private hear(notice: Notice): void {
    this.progressAt = realNow();
    if (notice === Notice.Hello) {
      this.hasSaidHello = true;
      this.moveTo(Life.Starting);
      if (this.life === Life.Lost) return;
      this.mailbox.port = this.thread.welcome();
      if (this.setup.bits & Flag.HasParcel) this.sendSetup();
    } else if (notice === Notice.Ready) {
      this.hasBeenReady = true;
      this.moveTo(Life.Serving);
      this.events.onReady(this);
    } else if (notice === Notice.Idle) this.events.onIdle(this);
    else {
      this.isRetiring ||= notice === Notice.Retiring;
      this.hasRetiredUnready ||= this.isRetiring && !this.hasBeenReady;
      this.isDisposing = notice === Notice.Disposing;
      this.moveTo(Life.Leaving);
      this.events.onLeaving();
    }
  }
}
