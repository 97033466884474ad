// The half that serves: one seat of a hub. It takes calls from every asker in turn, for as long as it has a place free.

import { ChannelError } from "../../errors.js";
import { realNow } from "../../host/clock.js";
import { threadMark } from "../../host/thread.js";
import { clearBits, load, setBits, store } from "../../sync/atomics.js";
import { Link, type LinkEnd } from "../link.js";
import type { Body } from "../protocol/body.js";
import { Flag, Kind } from "../protocol/frames.js";
import type { Hub } from "../protocol/hub.js";
import { Header, HOST_SLOT, Lane, Line, Most, SeatField } from "../protocol/layout.js";
import type { Mailbox } from "../protocol/mailbox.js";
import { heldLines, probeGuest, reapGuests } from "../protocol/slots.js";
import * as steps from "../protocol/steps.js";
import { blocker } from "../waiting/blocking.js";
import { Party } from "../waiting/party.js";
import { Functions } from "./functions.js";
import { Intake } from "./intake.js";
import { type Desk, Run } from "./run.js";

export const enum Shift {
  /** It has no tasks yet. */
  Starting,
  Serving,
  /** It takes what has been accepted, and then goes. */
  Draining,
  /** It finishes what it has, and then goes. */
  Leaving,
  /** It takes no calls, and has none. */
  Done,
  /** It no longer reads its links. */
  Gone,
}

/** A guest whose thread has not answered for this long loses the runs that wait for it, if others wait for them. */
const PATIENCE_MS = 3000;

/** In no mask. */
const BUSY = 0;

const callerGone = (): ChannelError => new ChannelError("CLOSED", "the caller has gone");

export abstract class Server extends Party implements Desk, LinkEnd {
  shift = Shift.Starting;
  functions: Functions;
  /** Runs that have a place. */
  running = 0;
  readonly isWorkers: boolean;
  protected intakes: Intake[] = [];
  /** Runs given a place so far. */
  protected starts = 0;
  private readonly seatAt: number;
  private readonly concurrency: number;
  private roster = -1;
  private nextIntake = 0;
  /** Slots whose guests have gone. A pool's worker stays joined to one until it has finished the lines that it holds. */
  private parted: number[] = [];
  /** Where it has set its bit: `Header.Idle`, `Header.HasRoom`, or `BUSY`. */
  private mask = BUSY;

  constructor(
    readonly hub: Hub,
    readonly seat: number,
    readonly tenancy: number,
    private readonly hostMailbox: Mailbox | undefined,
  ) {
    super(hub.words, hub.seatAt(seat) + SeatField.Bell);
    this.seatAt = hub.seatAt(seat);
    this.concurrency = hub.address.concurrency;
    this.isWorkers = hub.address.kind === "pool";
    this.functions = new Functions({}, "worker");
    if (!this.enter()) return;
    store(hub.words, this.seatAt + SeatField.Thread, threadMark());
    this.leave();
  }

  /** Begins to take calls, or swaps its tasks for others. */
  serve(tasks: object): void {
    this.functions = new Functions(tasks, this.isWorkers ? "worker" : "service");
    this.moveTo(Shift.Serving);
  }

  moveTo(shift: Shift): void {
    if (shift > this.shift) this.shift = shift;
    this.schedule();
  }

  override enter(): boolean {
    return steps.enter(this.words, this.seatAt, this.tenancy);
  }

  override leave(): void {
    steps.leave(this.words, this.seatAt);
  }

  work(): boolean {
    if (this.shift === Shift.Gone) return false;
    if (load(this.words, Header.Roster) !== this.roster) this.review();
    const { intakes } = this;
    let hasWorked = false;
    for (let index = 0; index < intakes.length; index++) if (intakes[index].link.read()) hasWorked = true;
    if (this.shift === Shift.Starting) return hasWorked;
    // A blocked worker takes nothing, which another worker can do sooner.
    const mayStart = this.running < this.concurrency && !(this.isWorkers && blocker);
    // One that is leaving still starts what it is fetching, since what that moves could not be offered again.
    const mayTake = mayStart && this.shift < Shift.Leaving;
    for (let left = mayStart ? intakes.length : 0; left > 0; left--) {
      const intake = intakes[this.nextIntake < intakes.length ? this.nextIntake : 0];
      this.nextIntake = this.nextIntake + 1 < intakes.length ? this.nextIntake + 1 : 0;
      if (
        intake.fetching !== undefined
          ? this.startFetched(intake)
          : mayTake && intake.hasOffers() && this.take(intake)
      )
        return true;
    }
    if (this.shift >= Shift.Draining && this.shift < Shift.Done && this.isDone()) {
      this.moveTo(Shift.Done);
      this.onDone();
      return true;
    }
    return this.advertise(mayTake) || hasWorked;
  }

  finish(run: Run, kind: Kind, body: Body | undefined): void {
    const { link } = run;
    if (run.hasPlace) this.running--;
    this.schedule();
    if ((link.isClosed && !(this.isWorkers && run.hasPlace)) || !this.enter()) return;
    if (!steps.finish(this.words, run.lineAt, run.taken)) {
      this.leave();
      steps.revoke(this.words, this.seatAt, this.tenancy);
      this.hub.tellAskers();
      return;
    }
    // Before the reply, so that the call which follows from it comes here and wakes no other server.
    if (this.running === 0 && this.shift === Shift.Serving && !this.hasOffers()) this.setMask(Header.Idle);
    if (link.isClosed) this.roster = -1;
    else link.writer.write(body === undefined ? kind : kind | body.bits, run.id, body);
    this.leave();
    link.ringPeer();
  }

  checkCaller({ link }: Run): void {
    if (link.slot === HOST_SLOT) return;
    probeGuest(this.hub, link.slot, realNow());
    if (load(this.words, Header.Roster) !== this.roster) this.review();
  }

  onRequest(run: Run, _kind: Kind): void {
    run.begin(this.functions);
  }

  protected isExpecting(): boolean {
    return this.intakes.some((intake) => intake.link.slot !== HOST_SLOT && this.waitsFor(intake));
  }

  /** Guests can be killed, or stall. */
  protected patrol(now: number): void {
    const isInTheWay = this.shift >= Shift.Draining || (this.running >= this.concurrency && this.hasOffers());
    for (const intake of this.intakes) {
      const { link } = intake;
      if (!this.waitsFor(intake) || probeGuest(this.hub, link.slot, now) < PATIENCE_MS) continue;
      const stalled = new ChannelError(
        "TIMEOUT",
        `the caller's thread did nothing for ${PATIENCE_MS} ms, while others waited`,
      );
      if (this.shift >= Shift.Draining) link.close(() => stalled);
      else if (isInTheWay)
        for (const run of [...link.runs.values()]) if (link.waitsForPeer(run)) run.refuse(stalled);
    }
  }

  protected abstract onDone(): void;

  protected onJoin(_link: Link): void {}

  private waitsFor({ link, fetching }: Intake): boolean {
    return (
      !link.isClosed &&
      (link.runs.size > 0 ||
        link.calls.size > 0 ||
        link.writer.unsent !== undefined ||
        !!fetching ||
        (this.shift >= Shift.Draining && this.hub.hasBacklog(link.slot)))
    );
  }

  private hasOffers(): boolean {
    const { intakes } = this;
    for (let index = 0; index < intakes.length; index++) if (intakes[index].hasOffers()) return true;
    return false;
  }

  /** False if there was nothing to take. */
  private take(intake: Intake): boolean {
    const { words } = this;
    const { link } = intake;
    if (link.writer.unsent !== undefined || link.isClosed || !this.enter()) return false;
    const at = intake.take();
    if (at === 0) {
      this.leave();
      return false;
    }
    const run = new Run(link, words[at + Line.Id], load(words, at + Line.Flags), this);
    run.lineAt = at;
    run.taken = intake.taken;
    this.isAskedEagerly = (run.flags & Flag.Eager) !== 0;
    this.setMask(BUSY);
    if (run.flags & Flag.MustFetch) {
      this.leave();
      intake.fetching = run;
      run.list();
      link.send(Kind.Fetch, run.id, undefined);
      return true;
    }
    const failure = link.decodeArguments(
      run,
      this.hub.views,
      words[at + Line.BodyAt],
      words[at + Line.BodyLength],
    );
    this.start(intake, run, failure);
    return true;
  }

  private startFetched(intake: Intake): boolean {
    const run = intake.fetching as Run;
    if (run.args === undefined && !run.isCancelled && !run.isEnded) return false;
    intake.fetching = undefined;
    if (run.isEnded || run.isCancelled) run.end(Kind.Returned, undefined);
    else if (this.enter()) {
      this.setMask(BUSY);
      this.start(intake, run, undefined);
    }
    return true;
  }

  /** Begins in the hub. */
  private start(intake: Intake, run: Run, failure: Error | undefined): void {
    const isWanted = failure === undefined && steps.start(this.words, run.lineAt, run.taken);
    if (isWanted && this.starts++ === 0) store(this.words, this.seatAt + SeatField.HasStarted, this.tenancy);
    intake.noteRoom();
    this.leave();
    if (!isWanted) {
      run.end(Kind.Threw, failure);
      return;
    }
    run.hasPlace = true;
    this.running++;
    run.begin(this.functions);
  }

  /** Says whether it can take a call. True if it has just said that it can, and so must look again. */
  private advertise(mayTake: boolean): boolean {
    const { intakes } = this;
    let mask = mayTake ? (this.running === 0 ? Header.Idle : Header.HasRoom) : BUSY;
    for (let index = 0; index < intakes.length; index++)
      if (mask !== BUSY && intakes[index].isHeldUp()) mask = Header.HasRoom;
    const isSaid =
      mask === this.mask &&
      (mask === BUSY || (load(this.words, mask + (this.seat >> 5)) & (1 << this.seat)) !== 0);
    if (isSaid || !this.enter()) return false;
    this.setMask(mask);
    this.leave();
    return mask !== BUSY && this.hasOffers();
  }

  /** In the hub. */
  private setMask(mask: number): void {
    const { words, seat, mask: last } = this;
    this.mask = mask;
    if (last !== mask && last !== BUSY) clearBits(words, last + (seat >> 5), 1 << seat);
    // It may have been woken for an offer that it is now leaving to others.
    if (last === Header.Idle && mask !== last && this.hub.seats > 1 && this.hasOffers())
      this.hub.wakeServer();
    if (mask !== BUSY) setBits(words, mask + (seat >> 5), 1 << seat);
  }

  private isDone(): boolean {
    const isDraining = this.shift === Shift.Draining;
    return (
      this.running === 0 &&
      this.intakes.every(
        (intake) =>
          intake.link.isClosed ||
          (intake.link.writer.unsent === undefined &&
            ![...intake.link.runs.values()].some((run) => run.id < 0 && !(run.flags & Flag.Standing)) &&
            intake.fetching === undefined &&
            !(isDraining && (this.hub.hasBacklog(intake.link.slot) || intake.hasOffers()))),
      )
    );
  }

  /** Lets go of the hub for good. */
  protected dismiss(): void {
    this.shift = Shift.Gone;
    for (const { link } of this.intakes.splice(0)) link.close(callerGone);
    this.withdrawFromThread();
  }

  /** Catches up with the slots. */
  private review(): void {
    const { hub, words, seat, tenancy } = this;
    this.roster = load(words, Header.Roster);
    const isOpen = ({ link, slotWord }: Intake): boolean =>
      load(words, Header.Slots + link.slot) === slotWord;
    const closed = this.intakes.filter((intake) => !isOpen(intake));
    const intakes = this.intakes.filter((intake) => !closed.includes(intake));
    const joined: Link[] = [];
    if (!this.enter()) return;
    for (const { link } of closed) link.isClosed = true;
    this.parted = [...this.parted, ...closed.map(({ link }) => link.slot)].filter((slot) => {
      if (this.isWorkers && heldLines(hub, slot, seat).length > 0) return true;
      store(words, hub.layoutOf(slot).laneAt(seat) + Lane.Joined, 0);
      return false;
    });
    for (const slot of hub.openSlots()) {
      if (intakes.some(({ link }) => link.slot === slot)) continue;
      const laneAt = hub.layoutOf(slot).laneAt(seat);
      // Partner: `tryOpenSlot`, which claims the slot and then reads Joined.
      store(words, laneAt + Lane.Joined, tenancy);
      const slotWord = load(words, Header.Slots + slot);
      if (!hub.isOpen(slotWord) || load(words, laneAt + Lane.Key) !== tenancy) {
        store(words, laneAt + Lane.Joined, 0);
        continue;
      }
      const link = new Link(
        this,
        hub,
        slot,
        seat,
        tenancy,
        false,
        slot === HOST_SLOT ? this.hostMailbox : undefined,
      );
      link.end = this;
      intakes.push(new Intake(link, slotWord));
      joined.push(link);
    }
    this.leave();
    this.intakes = intakes;
    for (const link of joined) this.onJoin(link);
    for (const { link } of closed) link.close(callerGone);
    // A dead guest's slot is of no use until this server has left it, which a newcomer could not wait for.
    if (joined.length > 0 && intakes.length - 1 > Most.Guests / 2) reapGuests(hub);
  }
}
