import type { WireCodec } from "../codec/codec.js";
import type { Message } from "../codec/message.js";
import type { NumberArray } from "../codec/number-array.js";
import { isStageable } from "../codec/staged.js";
import { ChannelError } from "../errors.js";
import { algorithmOf } from "../flavor/index.js";
import type { BulkSteps, NumberSteps, OfferingSteps, Steps } from "../flavor/steps.js";
import { finishStop } from "../flavor/stop.js";
import { mayOutliveTermination } from "../host/thread.js";
import { Header, Side, SideBits } from "../memory/layout.js";
import { type Loss, readLossNote } from "../memory/loss.js";
import { areSendersStopped, otherSide, type Region } from "../memory/region.js";
import { handOff, isAbandoned, JoinFailure, join, leave, markLost } from "../memory/table.js";
import { repair } from "../supervise/reaper.js";
import { load } from "../sync/atomics.js";
import type { Waiter } from "../wait/blocking.js";
import { runDueListsSoon, WaitList } from "../wait/wait-list.js";
import type { LocalChannel } from "./local-channel.js";

export const enum Phase {
  Open,
  Closed,
  Transferred,
  /** A oneshot receiver that has had its value. */
  Spent,
}

/** Pauses are in units of about 6 ns. */
const enum Pace {
  MaxStreak = 64,
  /** Runs fill the ring sooner than single messages do. */
  MaxRunStreak = 16,
  PausePerMessage = 64,
  /** About half the time that the quickest messages take to fill a ring entry. */
  MaxPausePerEntry = 3,
}

/** What a batch took but could not hand over. The next receive gets it. */
export interface Undelivered {
  readonly ok: boolean;
  readonly outcome: unknown;
}

/** Sends without waiting, and returns what the sender's method does. */
export type Delivery<Result = unknown> = (core: Core, message: Message, value: unknown) => Result;

/** Where a kind of channel departs from the ordinary send and receive. */
export interface Rules {
  /** Set if its sends never wait. */
  readonly deliver?: Delivery;
  /** Takes the place of decoding the inbox. */
  readonly open?: (core: Core) => unknown;
}

/** The state behind every public endpoint. One class for all kinds, so the code above it stays monomorphic. */
export class Core implements Waiter {
  phase = Phase.Open;
  undelivered: Undelivered | undefined = undefined;
  /** The message of a send that is blocking alone. */
  unsent: Message | undefined = undefined;
  /** Its last batch found only a few messages. */
  hasCaughtUp = false;
  readonly region: Region;
  readonly codec: WireCodec;
  readonly side: Side;
  readonly steps: Steps;
  readonly offerSteps: OfferingSteps | undefined;
  readonly bulkSteps: BulkSteps | undefined;
  readonly list: WaitList;
  /** Its messages are plain numbers, which pass through the register; see staged.ts. */
  readonly isStaged: boolean;
  private readonly numberSteps: NumberSteps | undefined;
  /** Single-message calls since one last had to wait, up to a limit. */
  private streak = 0;
  private membership: WaitList | undefined = undefined;
  /** This endpoint has seen that the senders are stopped. */
  private hasSeenStop = false;
  private readonly mayBeAbandoned: boolean;

  constructor(
    readonly channel: LocalChannel,
    readonly row: number,
    readonly rules: Rules,
  ) {
    const { region, codec } = channel;
    this.region = region;
    this.codec = codec;
    this.side = region.layout.sideOf(row);
    this.steps = algorithmOf(region).open(region, row, codec.numberType);
    this.offerSteps = "offer" in this.steps ? (this.steps as OfferingSteps) : undefined;
    this.bulkSteps = (this.steps as BulkSteps).numbers && (this.steps as BulkSteps);
    this.list = new WaitList(region, Header.WakeWords + this.side, true);
    this.isStaged = rules.open === undefined && isStageable(codec.numberType);
    this.numberSteps = this.isStaged && "moveStaged" in this.steps ? (this.steps as NumberSteps) : undefined;
    this.mayBeAbandoned = this.side === Side.Receivers && mayOutliveTermination();
    channel.add(this);
  }

  /** Nothing stands between a new call and the steps. */
  isClear(): boolean {
    return (
      this.phase === Phase.Open &&
      this.list.head === undefined &&
      this.undelivered === undefined &&
      !this.isAbandoned()
    );
  }

  /** A receiver whose worker was terminated but runs on. What it took now would be lost. */
  isAbandoned(): boolean {
    return this.mayBeAbandoned === true && isAbandoned(this.region, this.row);
  }

  /** As `isClear`, for a call that moves one message. */
  begin(): boolean {
    if (this.streak < Pace.MaxStreak) this.streak++;
    return this.isClear();
  }

  /** The fast path for numbers, in either direction. False sends the caller down the general one. */
  movedStaged(): boolean {
    const steps = this.numberSteps;
    if (steps === undefined) return false;
    return this.begin() && steps.moveStaged();
  }

  /** As `movedStaged`, for part of a typed array. Returns the next index. */
  moveRun(numbers: NumberArray, start: number, end: number): number {
    const steps = this.numberSteps;
    if (steps?.moveRun === undefined || !this.isClear()) return start;
    const next = steps.moveRun(numbers, start, end);
    this.streak = Math.min(this.streak + next - start, Pace.MaxRunStreak);
    return next;
  }

  /**
   * How long to pause before a call looks again. An endpoint that polls right behind its peer takes every cache
   * line from it, message by message, and both crawl; so after a run of messages it lets the next run build up.
   * Request and reply has no runs, and is not delayed.
   */
  hangBack(): number {
    const { streak } = this;
    const { capacity } = this.region.layout.dimensions;
    this.streak = 0;
    return Math.min((streak - 1) * Pace.PausePerMessage, (capacity - 1) * Pace.MaxPausePerEntry);
  }

  /** Could a receive, or the send of `unsent`, end now? Safe to park on. */
  isReady(offering?: Steps): boolean {
    return (
      this.undelivered !== undefined ||
      this.steps.isReady(this.unsent, offering) ||
      this.isPeerGone() ||
      this.isAbandoned()
    );
  }

  mayPark(): boolean {
    return !this.isReady() && this.steps.mayPark(this.unsent);
  }

  /** As `isClear`, after letting pending calls act; something undelivered does not count. */
  makeWay(): boolean {
    if (this.list.head !== undefined) this.list.pump(false);
    return this.list.head === undefined && this.phase === Phase.Open;
  }

  get membershipList(): WaitList {
    this.membership ??= new WaitList(this.region, Header.MembershipWake, false);
    return this.membership;
  }

  /** A oneshot's sender counts as gone from the moment its value is taken, which may be just before it closes. */
  isPeerGone(): boolean {
    if (this.phase === Phase.Spent || this.hasSeenStop) return true;
    const { region } = this;
    // The senders' word is read last, so that a stop is never missed for a departure that came after it.
    const areReceiversGone = this.side === Side.Senders && region.isGone(Side.Receivers);
    const senders = load(region.words, Header.Sides + Side.Senders);
    if ((senders & SideBits.Stopped) === 0)
      return this.side === Side.Senders ? areReceiversGone : (senders & SideBits.Gone) !== 0;
    if (this.phase === Phase.Open) {
      finishStop(region, this.steps);
      this.hasSeenStop = true;
    }
    return true;
  }

  peerGoneError(): ChannelError {
    const { region } = this;
    const peers = otherSide(this.side);
    const peer = peers === Side.Senders ? "sender" : "receiver";
    if (this.isAbandoned()) return closedBySupervisor();
    if (this.hasSeenStop && (peers === Side.Receivers || !region.wasLost(peers)))
      return new ChannelError("DISCONNECTED", "a receiver has stopped the senders; close this endpoint too");
    if (!region.wasLost(peers))
      return new ChannelError("DISCONNECTED", `every ${peer} has closed; close this endpoint too`);
    const { exitCode, ...options } = readLossNote(region, peers);
    const why = options.cause ?? (exitCode === undefined ? undefined : `exit code ${exitCode}`);
    const error = new ChannelError(
      "PEER_LOST",
      `a ${peer} was aborted, or its thread crashed or was terminated${why ? ` (${why})` : ""}, and ${this.hasSeenStop ? "the rest were stopped" : `no ${peer} is left`}; treat the stream as cut off`,
      options,
    );
    if (exitCode !== undefined) error.exitCode = exitCode;
    return error;
  }

  closedError(): ChannelError {
    if (this.phase === Phase.Spent) {
      return new ChannelError(
        "DISCONNECTED",
        "this oneshot's value has been received; create another oneshot",
      );
    }
    const advice =
      this.phase === Phase.Closed
        ? "closed; clone() it first to keep one"
        : "transferred; attach() its handle";
    return new ChannelError("CLOSED", `this endpoint was ${advice}`);
  }

  requireOpen(): void {
    if (this.phase !== Phase.Open) throw this.closedError();
  }

  /** One more endpoint on a side, for an endpoint that is open. */
  sibling(side: Side): Core {
    this.requireOpen();
    const core = joinChannel(this.channel, side, this.rules);
    if (core === undefined) throw closedBySupervisor();
    return core;
  }

  setReferenced(isReferenced: boolean): void {
    this.list.setReferenced(isReferenced);
    this.membershipList.setReferenced(isReferenced);
  }

  /** As its worker ends. A send that is still waiting will never be delivered, so the stream is not complete. */
  closeAtExit(loss: Loss | undefined): void {
    const isCutOff = this.side === Side.Senders && !this.makeWay();
    this.close(loss ?? (isCutOff ? { exitCode: 0 } : undefined));
  }

  /** With a `loss`, the other side gets PEER_LOST. */
  close(loss?: Loss, as: Phase = Phase.Closed): void {
    if (as === Phase.Closed) {
      this.catchUp();
      this.undelivered = undefined;
    }
    if (this.phase !== Phase.Open) return;
    this.stop(as);
    if (loss) {
      markLost(this.region, this.side, loss);
      // The loss may have gone unmarked for a stop, which must then come first.
      if (areSendersStopped(this.region.words)) finishStop(this.region, this.steps);
    }
    leave(this.region, this.row);
    this.channel.remove(this);
    runDueListsSoon();
  }

  /** Returns the ticket for the handle. */
  transfer(): number {
    this.catchUp();
    this.requireOpen();
    if (this.undelivered?.ok) {
      throw new TypeError(
        "this receiver holds a message that did not fit a typed array; receive it before transfer()",
      );
    }
    this.undelivered = undefined;
    this.stop(Phase.Transferred);
    this.channel.markShared();
    this.steps.beforeTransfer?.();
    this.list.dropWatch();
    this.membership?.dropWatch();
    const ticket = handOff(this.region, this.row);
    this.channel.remove(this);
    runDueListsSoon();
    return ticket;
  }

  /**
   * Calls that were only waiting for the event loop get what they would have got on a thread that was not busy.
   * Not a loop's step: the loop is being stopped anyway, and its thread may exit before the body could run.
   */
  private catchUp(): void {
    const { list } = this;
    if (list.isDeferred && !list.head?.iterator) list.pump(false);
  }

  /** Ends every pending call and gives back all that the endpoint holds but its row. */
  private stop(as: Phase): void {
    this.phase = as;
    for (const list of [this.list, this.membership]) {
      while (list?.head)
        list.head.close(() => this.closedError(), as === Phase.Spent && list === this.membership);
    }
    this.offerSteps?.endOffer();
    this.steps.clearInbox();
  }
}

function closedBySupervisor(): ChannelError {
  return new ChannelError("CLOSED", "this endpoint was closed by its supervisor");
}

/** `undefined` if that side has closed for good. */
export function joinChannel(channel: LocalChannel, side: Side, rules: Rules): Core | undefined {
  const { region } = channel;
  let row = join(region, side, channel.origin);
  if (row === JoinFailure.NoFreeRow) {
    repair(region);
    row = join(region, side, channel.origin);
  }
  if (row >= 0) return new Core(channel, row, rules);
  if (row === JoinFailure.SideGone) return undefined;
  const { maxSenders, maxReceivers } = region.layout.dimensions;
  const limit = side === Side.Senders ? `maxSenders is ${maxSenders}` : `maxReceivers is ${maxReceivers}`;
  throw new ChannelError("EXHAUSTED", `no free endpoint: ${limit}; close one, or raise that option`);
}
