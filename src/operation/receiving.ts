// Receiving one message, in the try and blocking forms, and what the promise forms in awaiting.ts share with them.

import { readStaged, staged } from "../codec/staged.js";
import { EMPTY } from "../empty.js";
import { ChannelError, damagedRegion } from "../errors.js";
import type { Steps } from "../flavor/steps.js";
import { block, blockAlone, hangBack } from "../wait/blocking.js";
import { Arm, Call, presentOutcome } from "../wait/call.js";
import { expiryOf, type SyncWaitOptions } from "../wait/options.js";
import { anyCallPending, pumpChannel } from "../wait/wait-list.js";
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

export function look(core: Core): Found {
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
    return this.core.isReady(offering);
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

/** Blocks until there is something to `claim`, by the short way: with no limit, and no other call on the thread. */
export function lookBlocking(core: Core): Found {
  const { offerSteps } = core;
  requireReceivable(core);
  hangBack(core.hangBack());
  for (;;) {
    const found = look(core);
    if (found !== Found.Nothing) return found;
    offerSteps?.offer(undefined);
    try {
      // An offer stays out until there is a reason to take it back.
      while (!blockAlone(core) && offerSteps !== undefined && !core.isReady());
    } finally {
      offerSteps?.withdraw();
    }
  }
}

export function receiveBlocking(core: Core, wait: SyncWaitOptions | undefined): unknown {
  if (wait === undefined && !anyCallPending()) return claim(core, lookBlocking(core), false);
  const expiry = expiryOf(wait);
  requireReceivable(core);
  hangBack(core.hangBack());
  const call = new Call([new ReceiveArm(core)]);
  block(call, expiry);
  return presentOutcome(call);
}

/** As `receiveBlocking`, into the register. The short way leaves the number unboxed. */
export function receiveStagedBlocking(this: Core, wait: SyncWaitOptions | undefined): void {
  const found = wait === undefined && !anyCallPending() ? lookBlocking(this) : undefined;
  if (found === Found.Message) stageInbox(this);
  else
    staged.value = (found === undefined ? receiveBlocking(this, wait) : claim(this, found, false)) as number;
}

/** As `receiveStagedBlocking`, for steps with no `moveStaged`, which has yet to be tried. */
export function receiveStaged(this: Core, wait: SyncWaitOptions | undefined): void {
  if (tookAtOnce(this)) stageInbox(this);
  else receiveStagedBlocking.call(this, wait);
}

export function isEndOfStream(error: unknown): boolean {
  return error instanceof ChannelError && error.code === "DISCONNECTED";
}
