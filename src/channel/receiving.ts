// Receiving one message, in the try, blocking and promise forms.

import { readStaged, staged } from "../codec/staged.js";
import { EMPTY } from "../empty.js";
import { ChannelError, damagedRegion } from "../errors.js";
import type { Port } from "../flavor/port.js";
import { rejectedFairly, resolvedFairly } from "../host/fairness.js";
import { Kind } from "../memory/layout.js";
import { type End, EndState } from "./end.js";
import { Arm } from "./wait/arm.js";
import { block } from "./wait/blocking.js";
import { Call, type Presenter, presentOutcome } from "./wait/call.js";
import { pumpChannel } from "./wait/line.js";
import { checkWait, expiryOf, type SyncWaitOptions, type WaitOptions } from "./wait/options.js";
import { promised } from "./wait/promised.js";

/** With `mustOwn`, a codec that lends its bytes makes a copy instead. */
function decodeInbox({ port, codec }: End, mustOwn: boolean): unknown {
  const { inbox } = port;
  let value: unknown;
  try {
    if (inbox.length < 0) throw damagedRegion();
    value = codec.decode(inbox.views, inbox.at, inbox.length, inbox.format);
    if (codec.lendsBytes) {
      if (!mustOwn) return value;
      value = (value as Uint8Array).slice();
    }
  } catch (cause) {
    port.clearInbox();
    throw new ChannelError(
      "DECODE",
      `the ${codec.name} codec could not decode a message, which was skipped; see cause`,
      {
        cause,
      },
    );
  }
  port.clearInbox();
  return value;
}

export function stageInbox({ codec, port: { inbox } }: End): void {
  readStaged(codec.numberType, inbox.views.data, inbox.at);
}

/** The message that the port has just taken. */
export function openInbox(end: End, mustOwn: boolean): unknown {
  if (end.isStaged) {
    stageInbox(end);
    return staged.value;
  }
  return end.kind === Kind.Oneshot ? openOneshot(end) : decodeInbox(end, mustOwn);
}

function openOneshot(end: End): unknown {
  try {
    return decodeInbox(end, true);
  } finally {
    end.close(false, EndState.Spent);
  }
}

/** The fast path. False sends the caller down the general one. */
export function tookAtOnce(end: End): boolean {
  return end.begin() && end.port.tryRecv();
}

export function requireReceivable(end: End): void {
  if (end.leftover === undefined) end.requireOpen();
}

export const enum Found {
  Nothing,
  Message,
  Leftover,
  End,
}

function look(end: End): Found {
  if (end.leftover !== undefined) return Found.Leftover;
  if (end.port.tryRecv()) return Found.Message;
  if (!end.isPeerGone()) return Found.Nothing;
  // The last sender may have sent and closed since the first look.
  return end.port.tryRecv() ? Found.Message : Found.End;
}

/** As a try form looks: behind the calls that are pending. */
export function lookNow(end: End): Found {
  requireReceivable(end);
  // A rendezvous peer on this thread may have a call in line that has yet to make its offer.
  if (end.offerPort !== undefined) pumpChannel(end.region);
  if (end.makeWay()) return look(end);
  requireReceivable(end);
  return end.leftover === undefined ? Found.Nothing : Found.Leftover;
}

/** Returns or throws what was found. */
export function claim(end: End, found: Found, mustOwn: boolean): unknown {
  if (found === Found.Message) return openInbox(end, mustOwn);
  const { leftover } = end;
  if (leftover === undefined) throw end.peerGoneError();
  end.leftover = undefined;
  if (leftover.ok) return leftover.outcome;
  throw leftover.outcome;
}

export class ReceiveArm extends Arm {
  protected found = Found.Nothing;

  constructor(protected readonly end: End) {
    super(end.line, end.offerPort);
  }

  attempt(): boolean {
    this.found = look(this.end);
    return this.found !== Found.Nothing;
  }

  isReady(offering: Port | undefined): boolean {
    const { end } = this;
    return end.leftover !== undefined || end.port.isReady(undefined, offering) || end.isPeerGone();
  }

  result(): unknown {
    // A view would be void before its caller saw it if the endpoint is closing or another receive is in line.
    return claim(this.end, this.found, !this.end.isClear());
  }

  override mayPark(): boolean {
    return this.end.port.mayPark(undefined);
  }
}

export function tryReceive(end: End): unknown {
  const found = lookNow(end);
  return found === Found.Nothing ? EMPTY : claim(end, found, false);
}

function waitToReceive(end: End, wait: SyncWaitOptions | undefined, ArmClass: typeof ReceiveArm): Call {
  const expiry = expiryOf(wait);
  requireReceivable(end);
  end.hangBack();
  const call = end.idleCall?.arms[0].constructor === ArmClass ? end.idleCall : new Call([new ArmClass(end)]);
  end.idleCall = undefined;
  call.isDone = false;
  block(call, expiry);
  end.idleCall = call;
  return call;
}

export function receiveBlocking(end: End, wait: SyncWaitOptions | undefined): unknown {
  return presentOutcome(waitToReceive(end, wait, ReceiveArm));
}

/** Keeps its number unboxed, and apart from the register, which the thread's other pending calls may use. */
class NumberArm extends ReceiveArm {
  number = Number.NaN;

  override result(): void {
    if (this.found === Found.Message) stageInbox(this.end);
    else staged.value = super.result() as number;
    this.number = staged.value;
  }
}

/** As `receiveBlocking`, into the register. */
export function receiveStagedBlocking(this: End, wait: SyncWaitOptions | undefined): void {
  const call = waitToReceive(this, wait, NumberArm);
  presentOutcome(call);
  staged.value = (call.arms[0] as NumberArm).number;
}

/** As `receiveStagedBlocking`, for a port with no `moveStaged`, which has yet to be tried. */
export function receiveStaged(this: End, wait: SyncWaitOptions | undefined): void {
  if (tookAtOnce(this)) stageInbox(this);
  else receiveStagedBlocking.call(this, wait);
}

export function receivePromised<V>(end: End, wait: WaitOptions | undefined): Promise<V> {
  try {
    if (wait !== undefined) checkWait(wait);
    if (tookAtOnce(end)) return resolvedFairly(openInbox(end, false) as V);
    requireReceivable(end);
    end.hangBack();
    return promised(new Call([new ReceiveArm(end)]), wait, presentOutcome);
  } catch (error) {
    return rejectedFairly(error);
  }
}

export function isEndOfStream(error: unknown): boolean {
  return error instanceof ChannelError && error.code === "DISCONNECTED";
}

const presentIteration: Presenter = (call) =>
  !call.ok && isEndOfStream(call.outcome)
    ? { value: undefined, done: true }
    : { value: presentOutcome(call), done: false };

/**
 * One step of `for await`. An async generator would cost several promises a message. With `value` first the
 * result has the engine's own iterator shape, which resolves a promise without a search for `then`.
 */
export function nextPromised<V>(end: End): Promise<IteratorResult<V, undefined>> {
  try {
    if (tookAtOnce(end)) return resolvedFairly({ value: openInbox(end, false) as V, done: false });
    requireReceivable(end);
    end.hangBack();
    return promised(new Call([new ReceiveArm(end)]), undefined, presentIteration);
  } catch (error) {
    return isEndOfStream(error) ? resolvedFairly({ value: undefined, done: true }) : rejectedFairly(error);
  }
}
