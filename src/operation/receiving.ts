// Receiving one message, in the try, blocking and promise forms.

import { readStaged, staged } from "../codec/staged.js";
import { EMPTY } from "../empty.js";
import { ChannelError, damagedRegion } from "../errors.js";
import type { Steps } from "../flavor/steps.js";
import { isOverdue, rejectedFairly, resolvedAtOnce } from "../host/fairness.js";
import { pause } from "../sync/spin.js";
import { block } from "../wait/blocking.js";
import { Arm, Call, presentOutcome } from "../wait/call.js";
import { checkWait, expiryOf, type SyncWaitOptions, type WaitOptions } from "../wait/options.js";
import { promised } from "../wait/promised.js";
import { pumpChannel } from "../wait/wait-list.js";
import type { Core } from "./core.js";

/** With `mustOwn`, a codec that lends its bytes makes a copy instead. */
export function decodeInbox({ steps, codec }: Pick<Core, "steps" | "codec">, mustOwn: boolean): unknown {
  const { inbox } = steps;
  let value: unknown;
  try {
    if (inbox.length < 0) throw damagedRegion();
    value = codec.decode(inbox.views, inbox.at, inbox.length, inbox.format);
    if (codec.lendsBytes) {
      if (!mustOwn) return value;
      value = (value as Uint8Array).slice();
    }
  } catch (cause) {
    steps.clearInbox();
    throw new ChannelError(
      "DECODE",
      `the ${codec.name} codec could not decode a message, which was skipped; see cause`,
      {
        cause,
      },
    );
  }
  steps.clearInbox();
  return value;
}

export function stageInbox({ codec, steps: { inbox } }: Core): void {
  readStaged(codec.numberType, inbox.views.data, inbox.at);
}

/** The message that the flavor has just taken. */
export function openInbox(core: Core, mustOwn: boolean): unknown {
  if (core.isStaged) {
    stageInbox(core);
    return staged.value;
  }
  const { open } = core.rules;
  return open !== undefined ? open(core) : decodeInbox(core, mustOwn);
}

/** The fast path. False sends the caller down the general one. */
export function tookAtOnce(core: Core): boolean {
  return core.begin() && core.steps.tryRecv();
}

export function requireReceivable(core: Core): void {
  if (core.undelivered === undefined) core.requireOpen();
}

export const enum Found {
  Nothing,
  Message,
  Undelivered,
  End,
}

function look(core: Core): Found {
  if (core.undelivered !== undefined) return Found.Undelivered;
  if (core.isAbandoned() && !core.offerSteps?.hasOffer) return Found.End;
  if (core.steps.tryRecv()) return Found.Message;
  if (!core.isPeerGone()) return Found.Nothing;
  // The last sender may have sent and closed since the first look.
  return core.steps.tryRecv() ? Found.Message : Found.End;
}

/** As a try form looks: behind the calls that are pending. */
export function lookNow(core: Core): Found {
  requireReceivable(core);
  // A peer on this thread may have a pending call that has yet to send, or to make its offer.
  pumpChannel(core.region);
  if (core.makeWay()) return look(core);
  requireReceivable(core);
  return core.undelivered === undefined ? Found.Nothing : Found.Undelivered;
}

/** Returns or throws what was found. */
export function claim(core: Core, found: Found, mustOwn: boolean): unknown {
  if (found === Found.Message) return openInbox(core, mustOwn);
  const { undelivered } = core;
  if (undelivered === undefined) throw core.peerGoneError();
  core.undelivered = undefined;
  if (undelivered.ok) return undelivered.outcome;
  throw undelivered.outcome;
}

export class ReceiveArm extends Arm {
  protected found = Found.Nothing;

  constructor(protected readonly core: Core) {
    super(core.list, core.offerSteps, true);
  }

  attempt(): boolean {
    this.found = look(this.core);
    return this.found !== Found.Nothing;
  }

  isReady(offering: Steps | undefined): boolean {
    const { core } = this;
    return (
      core.undelivered !== undefined ||
      core.steps.isReady(undefined, offering) ||
      core.isPeerGone() ||
      core.isAbandoned()
    );
  }

  result(): unknown {
    const { core, call } = this;
    // A view would be void before its caller saw it if the endpoint is closing or another receive is pending.
    // Either may be next when some other call has made a promise's call act.
    return claim(core, this.found, !core.isClear() || (call.onDone !== undefined && !call.mayYield));
  }

  override mayPark(): boolean {
    return this.core.steps.mayPark(undefined);
  }
}

export function tryReceive(core: Core): unknown {
  const found = lookNow(core);
  return found === Found.Nothing ? EMPTY : claim(core, found, false);
}

function waitToReceive(core: Core, wait: SyncWaitOptions | undefined, ArmClass: typeof ReceiveArm): Call {
  const expiry = expiryOf(wait);
  requireReceivable(core);
  pause(core.hangBack());
  const call =
    core.idleCall?.arms[0].constructor === ArmClass ? core.idleCall : new Call([new ArmClass(core)]);
  core.idleCall = undefined;
  call.isDone = false;
  block(call, expiry);
  core.idleCall = call;
  return call;
}

export function receiveBlocking(core: Core, wait: SyncWaitOptions | undefined): unknown {
  return presentOutcome(waitToReceive(core, wait, ReceiveArm));
}

/** Keeps its number unboxed, and apart from the register, which the thread's other pending calls may use. */
class NumberArm extends ReceiveArm {
  number = Number.NaN;

  override result(): void {
    if (this.found === Found.Message) stageInbox(this.core);
    else staged.value = super.result() as number;
    this.number = staged.value;
  }
}

/** As `receiveBlocking`, into the register. */
export function receiveStagedBlocking(this: Core, wait: SyncWaitOptions | undefined): void {
  const call = waitToReceive(this, wait, NumberArm);
  presentOutcome(call);
  staged.value = (call.arms[0] as NumberArm).number;
}

/** As `receiveStagedBlocking`, for steps with no `moveStaged`, which has yet to be tried. */
export function receiveStaged(this: Core, wait: SyncWaitOptions | undefined): void {
  if (tookAtOnce(this)) stageInbox(this);
  else receiveStagedBlocking.call(this, wait);
}

export function receivePromised<V>(core: Core, wait: WaitOptions | undefined): Promise<V> {
  try {
    if (wait !== undefined) checkWait(wait);
    if (!isOverdue && tookAtOnce(core)) return resolvedAtOnce(openInbox(core, false) as V);
    requireReceivable(core);
    return promised(new Call([new ReceiveArm(core)]), wait, presentOutcome, core.hangBack());
  } catch (error) {
    return rejectedFairly(error);
  }
}

export function isEndOfStream(error: unknown): boolean {
  return error instanceof ChannelError && error.code === "DISCONNECTED";
}
