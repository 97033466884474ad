// The sends that never wait: sendOverwrite, a slot's swap, and a broadcast's or a oneshot's send.

import { borrowMessage, type Message, returnMessage } from "../codec/message.js";
import { writeStaged } from "../codec/staged.js";
import { ChannelError, withValue } from "../errors.js";
import { type QueueSteps, receiversLookGone } from "../flavor/queue.js";
import { Overwrite, type OverwritingSteps } from "../flavor/steps.js";
import { areSendersStopped } from "../memory/region.js";
import { Arm } from "../wait/call.js";
import type { Core, Delivery } from "./core.js";
import { openInbox, stageInbox } from "./receiving.js";
import { encode, requireOpenToSend } from "./sending.js";

export const NOTHING: readonly unknown[] = Object.freeze([]);

/** What a sender does about the messages in its way. */
export const enum Eviction {
  /** Takes out as many as its own needs room from, and returns them. */
  Return,
  /** Replaces exactly one, in one step, and returns it. */
  Replace,
  /** Takes out as many as needed, and decodes none. */
  Discard,
}

/** An evicted message that cannot be decoded is left out: throwing would say that the new one was not sent. */
function collectEvicted(core: Core, eviction: Eviction, evicted: readonly unknown[]): readonly unknown[] {
  if (eviction === Eviction.Discard) {
    core.steps.clearInbox();
    return evicted;
  }
  try {
    const value = openInbox(core, true);
    if (evicted === NOTHING) return [value];
    (evicted as unknown[]).push(value);
  } catch {}
  return evicted;
}

export function requireReceivers(core: Core, value: unknown): void {
  if (receiversLookGone(core.region.words) && core.isPeerGone()) throw withValue(core.peerGoneError(), value);
}

function requireNotStopped(core: Core, value: unknown): void {
  if (areSendersStopped(core.region.words) && core.isPeerGone()) throw withValue(core.peerGoneError(), value);
}

/** Returns what it evicted, oldest first. */
export function overwrite(
  core: Core,
  message: Message,
  value: unknown,
  eviction: Eviction,
): readonly unknown[] {
  const outcome = (core.steps as OverwritingSteps).overwrite(message, true);
  if (outcome === Overwrite.Sent) return NOTHING;
  if (outcome === Overwrite.Evicted) return collectEvicted(core, eviction, NOTHING);
  requireNotStopped(core, value);
  return overwriteForSpace(core, message, value, eviction);
}

/** The fast path, for the staged number. What it evicts is staged in turn. Refused sends the caller down the general one. */
export function overwriteStaged(this: Core, needsReceivers: boolean): Overwrite {
  if (!this.isClear() || (needsReceivers && receiversLookGone(this.region.words))) return Overwrite.Refused;
  const { numberType, fixedBytes } = this.codec;
  const message = borrowMessage(fixedBytes);
  message.length = fixedBytes;
  const outcome = writeStaged(numberType, message.scratch.data, 0)
    ? (this.steps as OverwritingSteps).overwrite(message, true)
    : Overwrite.Refused;
  returnMessage(message);
  if (outcome === Overwrite.Evicted) stageInbox(this);
  return outcome;
}

function overwriteForSpace(
  core: Core,
  message: Message,
  value: unknown,
  eviction: Eviction,
): readonly unknown[] {
  const steps = core.steps as QueueSteps;
  let evicted = NOTHING;
  try {
    // Nothing is evicted unless that can help.
    for (let hasMore = eviction !== Eviction.Replace; hasMore && steps.spare.couldMakeRoomFor(message); ) {
      hasMore = steps.evictOldest();
      if (hasMore) evicted = collectEvicted(core, eviction, evicted);
      // A decoder may have closed the endpoint.
      requireOpenToSend(core, value);
      const outcome = steps.overwrite(message, hasMore);
      if (outcome === Overwrite.Sent) return evicted;
      if (outcome === Overwrite.Evicted) return collectEvicted(core, eviction, evicted);
      requireNotStopped(core, value);
    }
    throw new ChannelError(
      "EXHAUSTED",
      "the spill space is pinned by messages that other endpoints are reading or writing; retry, or raise maxMessageBytes",
    );
  } catch (error) {
    throw withValue(withValue(error as ChannelError, value), evicted, "evicted");
  }
}

export function sendAtOnce<Result>(core: Core, value: unknown, deliver: Delivery<Result>): Result {
  const message = encode(core, value);
  if (!core.makeWay()) requireOpenToSend(core, value);
  const result = deliver(core, message, value);
  returnMessage(message);
  return result;
}

/** A select arm for a sender that never waits: always ready, and sends once it has been chosen. */
export class InstantArm extends Arm {
  constructor(
    private readonly core: Core,
    message: Message,
    private readonly value: unknown,
    private readonly deliver: Delivery,
  ) {
    super(core.list, undefined, true);
    this.message = message;
  }

  attempt(): boolean {
    return true;
  }

  isReady(): boolean {
    return true;
  }

  result(): unknown {
    return this.deliver(this.core, this.message as Message, this.value);
  }
}
