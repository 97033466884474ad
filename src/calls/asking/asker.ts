// The half that asks: one thread's calls to one hub. It accepts them, offers them in order, and follows the servers
// as they come and go. A pool's owner and a guest differ only in what a subclass adds.

import { ChannelError } from "../../errors.js";
import { threadMark } from "../../host/thread.js";
import { add, load, store } from "../../sync/atomics.js";
import { Link, type LinkEnd } from "../link.js";
import { type Body, pack, Use } from "../protocol/body.js";
import { Flag, Kind } from "../protocol/frames.js";
import type { Hub } from "../protocol/hub.js";
import { Header, HOST_SLOT, Lane, Phase, SlotField, type SlotLayout } from "../protocol/layout.js";
import type { Mailbox } from "../protocol/mailbox.js";
import { type Loss, peerLost } from "../protocol/notes.js";
import { emptyPipe } from "../protocol/pipe.js";
import * as steps from "../protocol/steps.js";
import { currentRun } from "../serving/run.js";
import { Alarm } from "../waiting/alarm.js";
import { Party } from "../waiting/party.js";
import { type Call, type Limits, type Route, type Scope, State } from "./call.js";
import { CallList } from "./call-list.js";
import { Crowd } from "./crowd.js";
import { failHandles, findHandles } from "./handles.js";
import { Ring } from "./ring.js";

/** The result of a call that was for one server alone, which left without starting it. */
export const SKIPPED = Symbol();

export abstract class Asker extends Party implements Route, LinkEnd {
  /** To the servers that are seated, lowest seat first. */
  links: Link[] = [];
  /** Calls that are backlogged or have a line. */
  load = 0;
  /** Why no call can be made any more. */
  refusal: (() => Error) | undefined = undefined;
  readonly crowd: Crowd;
  readonly argumentUse: number;
  protected readonly ring: Ring;
  protected readonly layout: SlotLayout;
  protected isHubClosing = false;
  private readonly backlog = new CallList();
  private readonly places: number;
  private readonly mostLoad: number;
  private seating = -1;

  constructor(
    readonly hub: Hub,
    readonly slot: number,
  ) {
    super(hub.words, hub.layoutOf(slot).at + SlotField.Bell);
    this.layout = hub.layoutOf(slot);
    this.ring = new Ring(hub, this.layout);
    this.crowd = new Crowd(hub);
    this.places = hub.seats * hub.address.concurrency;
    this.mostLoad = this.places + hub.address.maxQueue;
    this.argumentUse = Use.Arguments | (slot === HOST_SLOT ? Use.HasPort : 0);
  }

  /** A call has been accepted, and may need another server. */
  protected abstract onLoad(): void;
  protected abstract mailboxFor(seat: number): Mailbox | undefined;
  protected abstract lossOf(link: Link): Loss;
  abstract whyStuck(call: Call, blockedMs: number): Error | undefined;

  /** Captures the arguments, and sends the call on its way. It never throws: a call that is refused has ended. */
  begin(call: Call, scope: Scope, limits: Limits | undefined, args: unknown[]): void {
    let borrowed: Link | undefined;
    try {
      if (load(this.words, Header.Seating) !== this.seating) this.review();
      if (scope.isClosed || this.isHubClosing) throw this.closedError();
      if (this.refusal !== undefined) throw this.refusal();
      if (limits !== undefined) call.limit(limits);
      if (currentRun !== undefined || this.slot !== HOST_SLOT) borrowed = this.borrowSeat(call);
      if (borrowed === undefined) this.admit(call);
      call.body = pack(call.name, call.name, args, this.argumentUse, undefined);
    } catch (error) {
      failHandles(findHandles(args), error);
      call.end(false, error);
      return;
    }
    if (call.body.extras !== undefined) call.adoptExtras();
    if (borrowed === undefined) this.submit(call);
    else if (call.isOpen) borrowed.post(call, Kind.Request);
  }

  /** For one server alone, in its turn among the other calls. The call has its body. */
  beginAt(call: Call, limits: Limits | undefined, link: Link): void {
    try {
      if (limits !== undefined) call.limit(limits);
    } catch (error) {
      call.end(false, error);
      return;
    }
    call.target = link;
    call.flags |= Flag.MustFetch;
    if (call.body?.extras !== undefined) call.adoptExtras();
    this.count(call);
    this.submit(call);
  }

  closedError(): ChannelError {
    return new ChannelError("CLOSED", `the ${this.hub.address.kind} was closed`);
  }

  work(): boolean {
    if (load(this.words, Header.Seating) !== this.seating) this.review();
    const { links } = this;
    let hasWorked = false;
    for (let index = 0; index < links.length; index++) if (links[index].read()) hasWorked = true;
    if (this.backlog.first !== undefined) this.offerBacklog();
    return hasWorked;
  }

  /** Those that a server has started. One that it has only taken may yet go to another. */
  countRunning(): number {
    return this.ring.toArray().filter((call) => steps.stageOf(this.ring.wordOf(call)) >= steps.Stage.Running)
      .length;
  }

  /** Every call that has not ended, oldest first. */
  allCalls(): Call[] {
    return [
      ...this.links.flatMap((link) => [...link.calls.values()]),
      ...this.ring.toArray(),
      ...this.backlog.toArray(),
    ];
  }

  /** Ends the calls that no server has. */
  failUnstarted(error: () => Error): void {
    for (const call of this.allCalls().reverse())
      if (call.route === this && this.withdraw(call)) call.end(false, error());
  }

  /** For when no server will answer any more. */
  shut(error: () => Error): void {
    this.refusal = error;
    this.failUnstarted(error);
    for (const link of this.links) link.close(error);
    this.links = [];
    for (const call of this.allCalls()) call.end(false, error());
    this.withdrawFromThread();
  }

  callOf(id: number): Call | undefined {
    return this.ring.find(id);
  }

  onFetch(link: Link, call: Call): void {
    const body = call.body as Body;
    this.ring.arena.moveOut(call);
    // What is moved to a server that has gone could not be offered again.
    if (steps.tenancyOf(load(this.words, this.hub.seatAt(link.seat))) !== link.tenancy) return;
    if (call.state !== State.Posted) return;
    link.relayAborted(call.id, body);
    link.sendCaptured(Kind.Body | call.flags, call.id, body);
    if (body.extras?.moved.length) call.flags |= Flag.HasMoved;
  }

  onStart(_link: Link, _call: Call): void {}

  retract(call: Call, reason: unknown, extraGraceMs: number): boolean {
    if (this.withdraw(call)) return true;
    const { words } = this;
    const at = this.ring.lineAt(call.id);
    const link = this.holderOf(call) as Link;
    const hasStarted = steps.cancel(words, at);
    if (call.flags & (Flag.Stream | Flag.MustFetch) || (call.body as Body).bits & Flag.HasLive)
      link.sendAbort(Kind.Cancel, call.id, 0, reason);
    if (!hasStarted) return false;
    const graceMs = this.hub.address.cancelGrace + extraGraceMs;
    const expire = (): void => {
      if (!steps.condemn(words, at)) return;
      steps.revoke(words, this.hub.seatAt(link.seat), link.tenancy);
      this.hub.tellAskers();
    };
    call.runAlarm?.cancel();
    if (graceMs !== Infinity) call.runAlarm = new Alarm(expire, graceMs);
    return false;
  }

  relayAborts(call: Call): void {
    call.flags |= Flag.MustFetch;
    if (call.state < State.Posted) return;
    this.ring.demandFetch(call);
    this.holderOf(call)?.relayAborted(call.id, call.body as Body);
  }

  release(call: Call): void {
    if (call.state === State.Backlogged) {
      this.backlog.remove(call);
      if (this.backlog.first === undefined) this.showBacklog(0);
    } else if (call.state !== State.New) {
      this.ring.remove(call);
      if (this.mostLoad !== Infinity) steps.retireLine(this.words, this.ring.lineAt(call.id));
    }
    store(this.words, this.layout.at + SlotField.Load, --this.load);
  }

  mayBeServedBy(call: Call, thread: number): boolean {
    const holder = this.holderOf(call);
    return (holder ? [holder] : this.links).some((link) => link.peerThread() === thread);
  }

  protected isExpecting(): boolean {
    return this.load > 0;
  }

  /** Makes up for an asker that was killed in the middle of waking a server, and for a woken server that is busy. */
  protected patrol(_now: number, isStuck: boolean): void {
    if (!isStuck || this.ring.size === 0) return;
    if (load(this.words, Header.Guests) > 0 || this.countRunning() < this.ring.size) this.hub.ringServers();
  }

  /** Catches up with the seats. */
  review(): void {
    const { hub, words } = this;
    const seating = load(words, Header.Seating);
    for (const link of this.links)
      if (steps.tenancyOf(load(words, hub.seatAt(link.seat))) !== link.tenancy) this.loseLink(link);
    for (let seat = 0; seat < hub.seats && this.refusal === undefined; seat++) {
      const word = load(words, hub.seatAt(seat));
      const isSeated = word & steps.Seat.Occupied && !(word & steps.Seat.Revoked);
      if (isSeated && !this.links.some((link) => link.seat === seat))
        this.openLink(seat, steps.tenancyOf(word));
    }
    // Last, since a lost server's callback may make a call, which must catch up too.
    this.seating = seating;
  }

  private openLink(seat: number, tenancy: number): void {
    const { hub, words, layout } = this;
    const link = new Link(this, hub, this.slot, seat, tenancy, true, this.mailboxFor(seat));
    link.end = this;
    emptyPipe(words, layout.pipeAt(seat, true));
    emptyPipe(words, layout.pipeAt(seat, false));
    store(words, layout.laneAt(seat) + Lane.Key, tenancy);
    add(words, Header.Roster, 1);
    link.ringPeer();
    this.links = [...this.links, link].sort((a, b) => a.seat - b.seat);
    this.onLink(link);
  }

  protected onLink(_link: Link): void {}

  /** Its seat has been vacated. What it had started fails, and the rest is offered again, in the same order. */
  private loseLink(link: Link): void {
    while (link.read());
    if (link.isClosed) return;
    const loss = this.lossOf(link);
    const { ring } = this;
    const held = ring.toArray().filter((call) => this.holderOf(call) === link);
    const isUnstarted = (call: Call): boolean =>
      call.state === State.Posted &&
      steps.stageOf(ring.wordOf(call)) === steps.Stage.Taken &&
      !(call.flags & Flag.HasMoved);
    const recalled = new Set(held.filter(isUnstarted));
    for (const call of recalled.size > 0 ? ring.toArray().reverse() : []) {
      if (!recalled.has(call) && !this.withdraw(call)) continue;
      ring.arena.moveOut(call);
      ring.remove(call);
      call.state = State.Backlogged;
      this.backlog.prepend(call);
    }
    const skipped = this.allCalls().filter(
      (call) => call.route === this && call.target === link && this.withdraw(call),
    );
    this.links = this.links.filter((other) => other !== link);
    for (const call of skipped) call.end(!loss.isLoadFailure, loss.isLoadFailure ? peerLost(loss) : SKIPPED);
    for (const call of held) {
      if (recalled.has(call)) continue;
      // Or it would pass for a call of the seat's next server.
      steps.retireLine(this.words, ring.lineAt(call.id));
      this.onStart(link, call);
      call.end(false, peerLost(loss));
    }
    link.close(() => peerLost(loss));
    this.offerBacklog();
    // It may have been woken for an offer, which no other server has heard of.
    this.hub.ringServers();
  }

  /** True if no server has the call, and none will take it. */
  private withdraw(call: Call): boolean {
    return call.state < State.Posted || steps.withdraw(this.words, this.ring.lineAt(call.id));
  }

  protected holderOf(call: Call): Link | undefined {
    if (call.state < State.Posted) return;
    const word = this.ring.wordOf(call);
    if (steps.stageOf(word) > steps.Stage.Offered)
      return this.links.find((link) => link.seat === steps.seatOf(word));
  }

  /**
   * A call that a server is waiting for must not wait for that server's place. So one made on the server's own thread,
   * or from a run that the server asked for, goes straight to it if that thread is blocked, or if the hub is full
   * and the asking run may be what fills it.
   */
  private borrowSeat(call: Call): Link | undefined {
    const linkTo = (thread: number): Link | undefined =>
      this.links.find((link) => link.peerThread() === thread);
    const own = call.flags & Flag.Blocking ? linkTo(threadMark()) : undefined;
    if (currentRun !== undefined) call.flags |= Flag.Nested;
    for (let run = currentRun; run !== undefined && own === undefined; run = run.outer) {
      const isOfThisHub = run.link.hub.address.id === this.hub.address.id;
      const link = linkTo(run.hasPlace && isOfThisHub ? threadMark() : run.askerThread());
      const mayHoldPlace = isOfThisHub || run.flags & Flag.Nested;
      if (link && (run.flags & Flag.Blocking || (mayHoldPlace && this.crowd.load() >= this.places)))
        return link;
    }
    return own;
  }

  /** @throws EXHAUSTED */
  private admit(call: Call): void {
    const { mostLoad, crowd } = this;
    this.count(call);
    if (mostLoad === Infinity || crowd.load() <= mostLoad) return;
    this.look();
    if (crowd.trueLoad(this.slot) > mostLoad)
      throw new ChannelError("EXHAUSTED", "the pool's queue is at maxQueue");
  }

  private count(call: Call): void {
    call.route = this;
    store(this.words, this.layout.at + SlotField.Load, ++this.load);
  }

  private submit(call: Call): void {
    // A getter among the arguments may have cancelled it, or ended the pool.
    if (this.refusal !== undefined) call.end(false, this.refusal());
    if (call.state === State.Ended) return;
    if (this.backlog.first !== undefined || !this.offer(call)) {
      const isFirst = this.backlog.first === undefined;
      call.body?.keep();
      call.state = State.Backlogged;
      this.backlog.append(call);
      if (isFirst) this.offerBacklog();
    }
    this.onLoad();
  }

  private offer(call: Call): boolean {
    if (!this.ring.tryOffer(call)) return false;
    if (call.target === undefined) this.hub.wakeServer();
    else call.target.ringPeer();
    return true;
  }

  private offerBacklog(): void {
    const { backlog } = this;
    this.showBacklog(1);
    for (let call = backlog.first, hasAsked = false; call !== undefined; call = backlog.first) {
      backlog.remove(call);
      if (this.offer(call)) {
        hasAsked = false;
        continue;
      }
      backlog.prepend(call);
      // With more on offer than there are places, a reply comes before any place is left empty.
      if (hasAsked || this.ring.size > this.places) return;
      store(this.words, this.layout.at + SlotField.WantsRoom, 1);
      hasAsked = true;
    }
    this.showBacklog(0);
  }

  /** A server that is closing waits for it. Partner: the host stores the phase before a server reads this. */
  private showBacklog(hasAny: number): void {
    store(this.words, this.layout.at + SlotField.HasBacklog, hasAny);
    if (hasAny === 0 && this.hub.phase === Phase.Closing) this.hub.ringServers();
  }
}
