// The asker of the thread that made a pool. Beside its own calls, it watches over the workers.

import { Asker } from "../../calls/asking/asker.js";
import type { Call } from "../../calls/asking/call.js";
import { Stream } from "../../calls/asking/stream.js";
import { type Link, needsEventLoop, PORT_PATIENCE_MS } from "../../calls/link.js";
import type { Body } from "../../calls/protocol/body.js";
import type { Hub } from "../../calls/protocol/hub.js";
import { Header, HOST_SLOT } from "../../calls/protocol/layout.js";
import { LifelineHolder } from "../../calls/protocol/lifeline.js";
import type { Mailbox } from "../../calls/protocol/mailbox.js";
import type { Loss } from "../../calls/protocol/notes.js";
import { tryOpenSlot } from "../../calls/protocol/slots.js";
import { blocker } from "../../calls/waiting/blocking.js";
import { workerThreads } from "../../host/node.js";
import type { Handle } from "../../memory/handle.js";
import { supervise } from "../../supervise/index.js";
import { warn } from "../checks.js";
import type { Source } from "../threads/launch.js";
import { WebThread } from "../threads/web-thread.js";
import { Crew } from "./crew.js";
import { endIfOverdue } from "./leaving.js";
import type { Member } from "./member.js";
import type { Settings } from "./options.js";
import { Orphans } from "./orphans.js";

/** How long every place may be held by a paused stream, while calls wait, before a warning. */
const PAUSED_MS = 3000;

type Supervised = Parameters<typeof supervise>[0];

export class Owner extends Asker {
  readonly crew: Crew;
  private lifeline: LifelineHolder | undefined = undefined;
  private readonly orphans = new Orphans(this.hub);
  /** Since when every place has been held by a paused stream. Infinity once it has warned. */
  private pausedSince: number | undefined = undefined;

  constructor(
    hub: Hub,
    source: Source,
    private readonly settings: Settings,
    setup: Body,
  ) {
    super(hub, HOST_SLOT);
    tryOpenSlot(hub, HOST_SLOT);
    this.crew = new Crew(this, source, settings, setup);
    this.schedule();
  }

  /** Before its address goes anywhere. */
  publish(): void {
    if (this.refusal === undefined) this.lifeline ??= new LifelineHolder(this.words, Header.Lifeline);
  }

  override work(): boolean {
    const hasWorked = super.work();
    // A guest rings when it has more calls than there are workers.
    if (this.lifeline !== undefined && this.crew.working < this.hub.seats) this.onLoad();
    return hasWorked;
  }

  override keepWatch(): void {
    this.lifeline?.renew();
    super.keepWatch();
  }

  override shut(error: () => Error): void {
    super.shut(error);
    this.lifeline?.release();
  }

  override review(): void {
    super.review();
    this.crew.loseRevoked();
  }

  override onFetch(link: Link, call: Call): void {
    const { thread } = this.memberOf(link);
    const extras = call.body?.extras;
    // What is moved to a worker that has just died would be lost with it.
    if (extras?.moved.length && thread.canExit) thread.poll();
    if (extras?.handles.length) supervise(thread.worker as Supervised);
    super.onFetch(link, call);
  }

  /** From here on, the worker's end closes the handles among the arguments. */
  override onStart(link: Link, call: Call): void {
    for (const handle of call.body?.extras?.handles ?? []) {
      try {
        supervise(this.memberOf(link).thread.worker as Supervised, handle as Handle);
      } catch {
        // It only looks like a handle.
      }
    }
  }

  /** While a Web Worker is blocked, browsers do not start its workers, and its ports bring nothing. */
  whyStuck(call: Call, blockedMs: number): Error | undefined {
    if (workerThreads || blockedMs < PORT_PATIENCE_MS) return;
    if (!this.crew.members().some(({ hasSaidHello }) => hasSaidHello)) return needsEventLoop();
    return this.holderOf(call)?.whyStuck(call, blockedMs);
  }

  protected onLoad(): void {
    const { crew, hub, settings } = this;
    if (crew.working >= hub.seats) return;
    const wanted = this.lifeline === undefined ? this.load : this.crowd.load();
    if (wanted > crew.working || (wanted > 0 && crew.working < settings.minSize)) crew.growTo(wanted);
  }

  protected mailboxFor(seat: number): Mailbox | undefined {
    return this.crew.seats[seat]?.mailbox;
  }

  protected override onLink(link: Link): void {
    this.memberOf(link).connect(link);
  }

  protected lossOf(link: Link): Loss {
    return this.memberOf(link).loss;
  }

  protected override isExpecting(): boolean {
    return (
      (this.lifeline === undefined ? this.load : this.crowd.load()) > 0 ||
      blocker !== undefined ||
      this.crew.working < this.links.length ||
      this.crew.waiters.length > 0
    );
  }

  protected override patrol(now: number, isStuck: boolean): void {
    super.patrol(now, isStuck);
    if (this.lifeline !== undefined) this.orphans.cancelAll();
    for (const member of this.crew.members()) {
      if (blocker !== undefined) member.thread.poll();
      else if (member.thread instanceof WebThread) member.thread.watchLock();
      if (!member.isWorking) endIfOverdue(this, this.crew, member, now);
    }
    this.onLoad();
    this.checkPaused(now, isStuck);
  }

  private memberOf(link: Link): Member {
    return this.crew.seats[link.seat] as Member;
  }

  private checkPaused(now: number, isStuck: boolean): void {
    if (this.pausedSince === Infinity) return;
    const places = this.hub.seats * this.settings.concurrency;
    const countPaused = (): number =>
      this.ring.toArray().filter((call) => call instanceof Stream && call.isPaused()).length;
    this.pausedSince =
      isStuck && this.load > places && countPaused() >= places ? (this.pausedSince ?? now) : undefined;
    if (now - (this.pausedSince ?? now) < PAUSED_MS) return;
    this.pausedSince = Infinity;
    warn(
      "calls are waiting, but every place in the pool is held by a paused stream. Read each stream to its end or " +
        "break out of it, and leave room for calls made meanwhile with size or concurrency",
    );
  }
}
