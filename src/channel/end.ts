import type { WireCodec } from "../codec/codec.js";
import { isStageable } from "../codec/staged.js";
import { ChannelError } from "../errors.js";
import { BroadcastPort } from "../flavor/broadcast.js";
import { openPort } from "../flavor/index.js";
import type { NumberPort, OfferingPort, Port } from "../flavor/port.js";
import { Flavor, Header, Kind, Side } from "../memory/layout.js";
import { repair } from "../memory/reaper.js";
import { otherSide, type Region } from "../memory/region.js";
import { handOff, JoinFailure, join, leave, markLost } from "../memory/table.js";
import { pause } from "../sync/spin.js";
import type { Channel } from "./channel.js";
import type { Call } from "./wait/call.js";
import { Line, runDueLinesSoon } from "./wait/line.js";

export const enum EndState {
  Open,
  Closed,
  Transferred,
  /** A oneshot receiver that has had its value. */
  Spent,
}

/** Pauses are in units of about 6 ns. */
const enum Pace {
  MaxStreak = 64,
  PausePerMessage = 64,
  /** About half the time that the quickest messages take to fill a slot. */
  MaxPausePerSlot = 3,
}

/** What a batch took but could not hand over. The next receive gets it. */
export interface Leftover {
  readonly ok: boolean;
  readonly outcome: unknown;
}

/** The state behind every public endpoint. One class for all kinds, so the code above it stays monomorphic. */
export class End {
  state = EndState.Open;
  leftover: Leftover | undefined = undefined;
  /** A blocking call kept for reuse, so that waiting makes no garbage. */
  idleCall: Call | undefined = undefined;
  readonly region: Region;
  readonly codec: WireCodec;
  readonly kind: Kind;
  readonly side: Side;
  readonly port: Port;
  readonly offerPort: OfferingPort | undefined;
  readonly line: Line;
  /** Its messages are plain numbers, which pass through the register; see staged.ts. */
  readonly isStaged: boolean;
  private readonly numberPort: NumberPort | undefined;
  /** Single-message calls since one last had to wait, up to a limit. */
  private streak = 0;
  private membership: Line | undefined = undefined;

  constructor(
    readonly channel: Channel,
    readonly slot: number,
  ) {
    const { region, codec } = channel;
    this.region = region;
    this.codec = codec;
    this.kind = region.layout.shape.kind;
    this.side = region.layout.sideOf(slot);
    this.port = openPort(region, slot, codec.numberType);
    this.offerPort = region.layout.flavor === Flavor.Rendezvous ? (this.port as OfferingPort) : undefined;
    this.line = new Line(region, Header.Signals + this.side, true);
    this.isStaged = this.kind !== Kind.Oneshot && isStageable(codec.numberType);
    this.numberPort = this.isStaged && "moveStaged" in this.port ? (this.port as NumberPort) : undefined;
    channel.add(this);
  }

  /** Nothing stands between a new call and the port. */
  isClear(): boolean {
    return this.state === EndState.Open && this.line.head === undefined && this.leftover === undefined;
  }

  /** As `isClear`, for a call that moves one message. */
  begin(): boolean {
    if (this.streak < Pace.MaxStreak) this.streak++;
    return this.isClear();
  }

  /** The fast path for numbers, in either direction. False sends the caller down the general one. */
  movedStaged(): boolean {
    const port = this.numberPort;
    if (port === undefined) return false;
    return this.begin() && port.moveStaged();
  }

  /**
   * Before a call waits. An end that polls right behind its peer takes every cache line from it, message by
   * message, and both crawl; so after a run of messages it hangs back and lets the next run build up.
   * Request and reply has no runs, and is not delayed.
   */
  hangBack(): void {
    const { capacity } = this.region.layout.shape;
    pause(Math.min((this.streak - 1) * Pace.PausePerMessage, (capacity - 1) * Pace.MaxPausePerSlot));
    this.streak = 0;
  }

  /** As `isClear`, after letting pending calls act; a leftover does not count. */
  makeWay(): boolean {
    if (this.line.head !== undefined) this.line.pump();
    return this.line.head === undefined && this.state === EndState.Open;
  }

  get membershipLine(): Line {
    this.membership ??= new Line(this.region, Header.MembershipSignal, false);
    return this.membership;
  }

  /** A oneshot's sender counts as gone from the moment its value is taken, which may be just before it closes. */
  isPeerGone(): boolean {
    return this.state === EndState.Spent || this.region.isGone(otherSide(this.side));
  }

  peerGoneError(): ChannelError {
    const peer = this.side === Side.Senders ? "receiver" : "sender";
    return this.region.wasLost(otherSide(this.side))
      ? new ChannelError(
          "PEER_LOST",
          `a ${peer}'s thread crashed or was terminated, and no ${peer} is left; treat the stream as cut off`,
        )
      : new ChannelError("DISCONNECTED", `every ${peer} has closed; close this endpoint too`);
  }

  closedError(): ChannelError {
    if (this.state === EndState.Spent) {
      return new ChannelError(
        "DISCONNECTED",
        "this oneshot's value has been received; create another oneshot",
      );
    }
    const advice =
      this.state === EndState.Closed
        ? "closed; clone() it first to keep one"
        : "transferred; attach() its handle";
    return new ChannelError("CLOSED", `this endpoint was ${advice}`);
  }

  requireOpen(): void {
    if (this.state !== EndState.Open) throw this.closedError();
  }

  /** One more endpoint on a side, for an endpoint that is open. */
  sibling(side: Side): End {
    this.requireOpen();
    const end = joinChannel(this.channel, side);
    if (end === undefined) throw new ChannelError("CLOSED", "this endpoint was closed by its supervisor");
    return end;
  }

  close(isLost = false, as: EndState = EndState.Closed): void {
    if (as === EndState.Closed) this.leftover = undefined;
    if (this.state !== EndState.Open) return;
    this.stop(as);
    if (isLost) markLost(this.region, this.side);
    leave(this.region, this.slot);
    this.channel.remove(this);
    runDueLinesSoon();
  }

  /** Returns the ticket for the handle. */
  transfer(): number {
    this.requireOpen();
    if (this.leftover?.ok) {
      throw new TypeError(
        "this receiver holds a message that did not fit a typed array; receive it before transfer()",
      );
    }
    this.leftover = undefined;
    this.stop(EndState.Transferred);
    this.channel.markShared();
    if (this.port instanceof BroadcastPort) this.port.savePlace();
    this.line.dropWatch();
    this.membership?.dropWatch();
    const ticket = handOff(this.region, this.slot);
    this.channel.remove(this);
    runDueLinesSoon();
    return ticket;
  }

  /** Ends every pending call and gives back all that the endpoint holds but its entry. */
  private stop(as: EndState): void {
    this.state = as;
    for (const line of [this.line, this.membership]) {
      for (let arm = line?.head; arm; arm = line?.head) {
        const cancelled = arm;
        if (as === EndState.Spent && line === this.membership) cancelled.call.poll();
        cancelled.call.cancel(() => cancelled.explain(this.closedError()), cancelled);
      }
    }
    this.port.clearInbox();
  }
}

/** `undefined` if that side has closed for good. */
export function joinChannel(channel: Channel, side: Side): End | undefined {
  const { region } = channel;
  let slot = join(region, side, channel.lineage);
  if (slot === JoinFailure.NoFreeEntry) {
    repair(region);
    slot = join(region, side, channel.lineage);
  }
  if (slot >= 0) return new End(channel, slot);
  if (slot === JoinFailure.SideGone) return undefined;
  const { maxSenders, maxReceivers } = region.layout.shape;
  const limit = side === Side.Senders ? `maxSenders is ${maxSenders}` : `maxReceivers is ${maxReceivers}`;
  throw new ChannelError("EXHAUSTED", `no free endpoint: ${limit}; close one, or raise that option`);
}
