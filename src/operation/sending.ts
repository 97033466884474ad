// Sending one message, in the try, blocking and promise forms.

import { borrowMessage, type Message, Oversize, returnMessage } from "../codec/message.js";
import { staged, writeStaged } from "../codec/staged.js";
import { ChannelError, withValue } from "../errors.js";
import type { Steps } from "../flavor/steps.js";
import { rejectedFairly, resolvedFairly } from "../host/fairness.js";
import { block, blockAlone, hangBack } from "../wait/blocking.js";
import { Arm, Call, presentOutcome } from "../wait/call.js";
import { checkWait, expiryOf, type SyncWaitOptions, type WaitOptions } from "../wait/options.js";
import { promised } from "../wait/promised.js";
import { anyCallPending, pumpChannel } from "../wait/wait-list.js";
import { type Core, Phase } from "./core.js";

export function requireOpenToSend(core: Core, value: unknown): void {
  if (core.phase !== Phase.Open) throw withValue(core.closedError(), value);
}

function encodeFailure(core: Core, cause: unknown): ChannelError {
  if (cause instanceof Oversize) return new ChannelError("TOO_LARGE", cause.message);
  const reason = (cause as Error | undefined)?.message;
  const detail = typeof reason === "string" ? reason : "see cause";
  return new ChannelError("ENCODE", `the ${core.codec.name} codec could not encode the value: ${detail}`, {
    cause,
  });
}

/** Returns a borrowed message: give it back with `returnMessage`. */
export function encode(core: Core, value: unknown): Message {
  requireOpenToSend(core, value);
  const message = borrowMessage(core.region.layout.dimensions.maxMessageBytes);
  try {
    core.codec.encode(value, message);
    message.checkFits(message.length);
  } catch (cause) {
    returnMessage(message);
    throw withValue(encodeFailure(core, cause), value);
  }
  // A getter may have closed the endpoint.
  requireOpenToSend(core, value);
  return message;
}

export function encodeToKeep(core: Core, value: unknown): Message {
  const message = encode(core, value);
  const kept = message.capture();
  returnMessage(message);
  return kept;
}

export class SendArm extends Arm {
  value: unknown = undefined;
  protected failure: ChannelError | undefined = undefined;
  /** The endpoint's priority is this arm's, not that of a call ahead of it. */
  private hasMissed = false;

  constructor(protected readonly core: Core) {
    super(core.list, core.offerSteps);
  }

  carry(message: Message, value: unknown): this {
    this.message = message;
    this.value = value;
    return this;
  }

  attempt(): boolean {
    if (this.isAccepted ? this.offerSteps?.endOffer() : this.core.steps.trySend(this.message as Message)) {
      this.isAccepted = false;
      this.release();
      return true;
    }
    if (!this.core.isPeerGone()) return false;
    this.failure = this.explain(this.core.peerGoneError());
    return true;
  }

  isReady(offering: Steps | undefined): boolean {
    return this.core.steps.isReady(this.message, offering) || this.core.isPeerGone();
  }

  result(): unknown {
    if (this.failure) throw this.failure;
    return undefined;
  }

  override mayPark(): boolean {
    return this.core.steps.mayPark(this.message);
  }

  override noteMiss(): void {
    this.hasMissed = true;
    this.core.steps.priority?.noteMiss(this.message as Message);
  }

  override release(): void {
    if (this.hasMissed) this.core.steps.priority?.release();
    this.hasMissed = false;
  }

  override explain(error: ChannelError): ChannelError {
    return withValue(error, this.value);
  }
}

function trySendMessage(core: Core, message: Message): boolean {
  const isSent =
    (core.makeWay() && core.steps.trySend(message)) ||
    // A peer on this thread may have a pending call that has yet to receive, or to make its offer.
    (pumpChannel(core.region) && core.makeWay() && core.steps.trySend(message));
  returnMessage(message);
  return isSent;
}

function mayTryAgain(core: Core): boolean {
  return core.phase === Phase.Open && !core.isPeerGone();
}

function refusal(core: Core, value: unknown): ChannelError {
  return withValue(core.phase === Phase.Open ? core.peerGoneError() : core.closedError(), value);
}

export function trySend(core: Core, value: unknown): boolean {
  if (trySendMessage(core, encode(core, value))) return true;
  if (mayTryAgain(core)) return false;
  throw refusal(core, value);
}

/** The short way: with no limit, and no other call on the thread. False if the receivers are gone. */
function sendAlone(core: Core, message: Message): boolean {
  const { steps, offerSteps } = core;
  core.unsent = message;
  try {
    while (!steps.trySend(message)) {
      if (core.isPeerGone()) return false;
      if (!offerSteps?.offer(message)) steps.priority?.noteMiss(message);
      // An offer stays out until there is a reason to take it back.
      while (!blockAlone(core) && offerSteps?.hasOffer && !core.isReady());
      if (offerSteps?.endOffer()) break;
    }
    return true;
  } finally {
    core.unsent = undefined;
    offerSteps?.endOffer();
    steps.priority?.release();
  }
}

function waitToSend(core: Core, message: Message, value: unknown, expiry: number): void {
  hangBack(core.hangBack());
  if (expiry === Infinity && !anyCallPending()) {
    const isSent = sendAlone(core, message);
    returnMessage(message);
    if (!isSent) throw refusal(core, value);
    return;
  }
  const call = new Call([new SendArm(core).carry(message, value)]);
  block(call, expiry);
  returnMessage(message);
  presentOutcome(call);
}

export function sendBlocking(core: Core, value: unknown, expiry: number): void {
  const message = encode(core, value);
  if (core.begin() && core.steps.trySend(message)) returnMessage(message);
  else waitToSend(core, message, value, expiry);
}

/** As `encode`, which gets the number only when it is sure to throw. */
function encodeStaged(core: Core): Message {
  const { numberType, fixedBytes } = core.codec;
  const message = borrowMessage(fixedBytes);
  message.length = fixedBytes;
  if (core.phase === Phase.Open && writeStaged(numberType, message.scratch.data, 0)) return message;
  return encode(core, staged.value);
}

/** As `trySend`, for the staged number, which is boxed only for an error. */
export function trySendStaged(this: Core): boolean {
  const { value } = staged;
  if (trySendMessage(this, encodeStaged(this))) return true;
  if (mayTryAgain(this)) return false;
  throw refusal(this, value);
}

/** As `sendBlocking`, for the staged number. It has just been tried, so this hangs back first. */
export function sendStagedBlocking(this: Core, wait: SyncWaitOptions | undefined): void {
  const { value } = staged;
  const expiry = expiryOf(wait);
  // A getter of `wait` may have used the register.
  staged.value = value;
  const message = encodeStaged(this);
  try {
    waitToSend(this, message, undefined, expiry);
  } catch (error) {
    throw error instanceof ChannelError ? withValue(error, value) : error;
  }
}

export function sendPromised(core: Core, value: unknown, wait: WaitOptions | undefined): Promise<void> {
  try {
    if (wait !== undefined) checkWait(wait);
    const message = encode(core, value);
    const kept = core.isClear() && core.steps.trySend(message) ? undefined : message.capture();
    returnMessage(message);
    if (kept === undefined) return resolvedFairly(undefined);
    return promised(new Call([new SendArm(core).carry(kept, value)]), wait, presentOutcome);
  } catch (error) {
    return rejectedFairly(error);
  }
}
