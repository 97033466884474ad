// Sending one message, in the try, blocking and promise forms.

import { borrowMessage, type Message, Oversize, returnMessage } from "../codec/message.js";
import { staged, writeStaged } from "../codec/staged.js";
import { ChannelError, withValue } from "../errors.js";
import type { Port } from "../flavor/port.js";
import { rejectedFairly, resolvedFairly } from "../host/fairness.js";
import { Kind } from "../memory/layout.js";
import { type End, EndState } from "./end.js";
import { Arm } from "./wait/arm.js";
import { block } from "./wait/blocking.js";
import { Call, presentOutcome } from "./wait/call.js";
import { pumpChannel } from "./wait/line.js";
import { checkWait, expiryOf, type SyncWaitOptions, type WaitOptions } from "./wait/options.js";
import { promised } from "./wait/promised.js";

/** Do its sends wait for room? The other kinds go through overwriting.ts. */
export function sendsWait({ kind }: End): boolean {
  return kind === Kind.Bounded || kind === Kind.Rendezvous;
}

export function requireOpenToSend(end: End, value: unknown): void {
  if (end.state !== EndState.Open) throw withValue(end.closedError(), value);
}

function encodeFailure(end: End, cause: unknown): ChannelError {
  if (cause instanceof Oversize) return new ChannelError("TOO_LARGE", cause.message);
  const reason = (cause as Error | undefined)?.message;
  const detail = typeof reason === "string" ? reason : "see cause";
  return new ChannelError("ENCODE", `the ${end.codec.name} codec could not encode the value: ${detail}`, {
    cause,
  });
}

/** Returns a borrowed message: give it back with `returnMessage`. */
export function encode(end: End, value: unknown): Message {
  requireOpenToSend(end, value);
  const message = borrowMessage(end.region.layout.shape.maxMessageBytes);
  try {
    end.codec.encode(value, message);
    message.checkFits(message.length);
  } catch (cause) {
    returnMessage(message);
    throw withValue(encodeFailure(end, cause), value);
  }
  // A getter may have closed the endpoint.
  requireOpenToSend(end, value);
  return message;
}

export function encodeToKeep(end: End, value: unknown): Message {
  const message = encode(end, value);
  const kept = message.capture();
  returnMessage(message);
  return kept;
}

export class SendArm extends Arm {
  value: unknown = undefined;
  protected failure: ChannelError | undefined = undefined;

  constructor(protected readonly end: End) {
    super(end.line, end.offerPort);
  }

  carry(message: Message | undefined, value: unknown): this {
    this.message = message;
    this.value = value;
    this.failure = undefined;
    return this;
  }

  attempt(): boolean {
    if (this.end.port.trySend(this.message as Message)) return true;
    if (!this.end.isPeerGone()) return false;
    this.failure = this.explain(this.end.peerGoneError());
    return true;
  }

  isReady(offering: Port | undefined): boolean {
    return this.end.port.isReady(this.message, offering) || this.end.isPeerGone();
  }

  result(): unknown {
    if (this.failure) throw this.failure;
    return undefined;
  }

  override mayPark(): boolean {
    return this.end.port.mayPark(this.message);
  }

  override explain(error: ChannelError): ChannelError {
    return withValue(error, this.value);
  }
}

function trySendMessage(end: End, message: Message): boolean {
  // A rendezvous peer on this thread may have a call in line that has yet to make its offer.
  if (end.offerPort !== undefined) pumpChannel(end.region);
  const isSent = end.makeWay() && end.port.trySend(message);
  returnMessage(message);
  return isSent;
}

function mayTryAgain(end: End): boolean {
  return end.state === EndState.Open && !end.isPeerGone();
}

function refusal(end: End, value: unknown): ChannelError {
  return withValue(end.state === EndState.Open ? end.peerGoneError() : end.closedError(), value);
}

export function trySend(end: End, value: unknown): boolean {
  if (trySendMessage(end, encode(end, value))) return true;
  if (mayTryAgain(end)) return false;
  throw refusal(end, value);
}

function waitToSend(end: End, message: Message, value: unknown, expiry: number): void {
  end.hangBack();
  const call = end.idleCall ?? new Call([new SendArm(end)]);
  end.idleCall = undefined;
  call.isDone = false;
  const arm = (call.arms[0] as SendArm).carry(message, value);
  block(call, expiry);
  returnMessage(message);
  arm.carry(undefined, undefined);
  end.idleCall = call;
  presentOutcome(call);
}

export function sendBlocking(end: End, value: unknown, expiry: number): void {
  const message = encode(end, value);
  if (end.begin() && end.port.trySend(message)) returnMessage(message);
  else waitToSend(end, message, value, expiry);
}

/** As `encode`, which gets the number only when it is sure to throw. */
function encodeStaged(end: End): Message {
  const { numberType, fixedBytes } = end.codec;
  const message = borrowMessage(fixedBytes);
  message.length = fixedBytes;
  if (end.state === EndState.Open && writeStaged(numberType, message.scratch.data, 0)) return message;
  return encode(end, staged.value);
}

/** As `trySend`, for the staged number, which is boxed only for an error. */
export function trySendStaged(this: End): boolean {
  const { value } = staged;
  if (trySendMessage(this, encodeStaged(this))) return true;
  if (mayTryAgain(this)) return false;
  throw refusal(this, value);
}

/** As `sendBlocking`, for the staged number. It has just been tried, so this hangs back first. */
export function sendStagedBlocking(this: End, wait: SyncWaitOptions | undefined): void {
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

export function sendPromised(end: End, value: unknown, wait: WaitOptions | undefined): Promise<void> {
  try {
    if (wait !== undefined) checkWait(wait);
    const message = encode(end, value);
    const kept = end.isClear() && end.port.trySend(message) ? undefined : message.capture();
    returnMessage(message);
    if (kept === undefined) return resolvedFairly(undefined);
    return promised(new Call([new SendArm(end).carry(kept, value)]), wait, presentOutcome);
  } catch (error) {
    return rejectedFairly(error);
  }
}
