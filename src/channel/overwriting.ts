// The sends that never wait: sendOverwrite, a slot's swap, and a broadcast's or a oneshot's send.

import { type Message, returnMessage } from "../codec/message.js";
import { EMPTY } from "../empty.js";
import { ChannelError, withValue } from "../errors.js";
import { Overwrite, type OverwritingPort } from "../flavor/port.js";
import { type QueuePort, receiversLookGone } from "../flavor/queue.js";
import { Kind } from "../memory/layout.js";
import type { End } from "./end.js";
import { openInbox } from "./receiving.js";
import { encode, requireOpenToSend } from "./sending.js";
import { Arm } from "./wait/arm.js";

const NOTHING: readonly unknown[] = Object.freeze([]);

/** An evicted message that cannot be decoded is left out: throwing would say that the new one was not sent. */
function collectEvicted(end: End, evicted: readonly unknown[]): readonly unknown[] {
  if (end.kind === Kind.Broadcast) {
    end.port.clearInbox();
    return evicted;
  }
  try {
    const value = openInbox(end, true);
    if (evicted === NOTHING) return [value];
    (evicted as unknown[]).push(value);
  } catch {}
  return evicted;
}

/** Returns what it evicted, oldest first. */
function overwrite(end: End, message: Message, value: unknown): readonly unknown[] {
  if (end.kind !== Kind.Broadcast && receiversLookGone(end.region.words) && end.isPeerGone()) {
    throw withValue(end.peerGoneError(), value);
  }
  const outcome = (end.port as OverwritingPort).overwrite(message);
  if (outcome === Overwrite.NoSpillSpace) return overwriteForSpace(end, message, value);
  return outcome === Overwrite.Evicted ? collectEvicted(end, NOTHING) : NOTHING;
}

function overwriteForSpace(end: End, message: Message, value: unknown): readonly unknown[] {
  const port = end.port as QueuePort;
  let evicted = NOTHING;
  try {
    // A slot replaces exactly one value, in one step. The others evict nothing unless that can help.
    for (let hasMore = end.kind !== Kind.Slot; hasMore && port.spare.couldMakeRoomFor(message); ) {
      hasMore = port.evictOldest();
      if (hasMore) evicted = collectEvicted(end, evicted);
      // A decoder may have closed the endpoint.
      requireOpenToSend(end, value);
      const outcome = port.overwrite(message);
      if (outcome === Overwrite.Sent) return evicted;
      if (outcome === Overwrite.Evicted) return collectEvicted(end, evicted);
    }
    throw new ChannelError(
      "EXHAUSTED",
      "the spill space is pinned by messages that other endpoints are reading or writing; retry, or raise maxMessageBytes",
    );
  } catch (error) {
    throw Object.assign(error as ChannelError, { value, evicted });
  }
}

/** Returns what the public method of that kind returns. */
function deliver(end: End, message: Message, value: unknown): unknown {
  const { kind } = end;
  if (kind === Kind.Oneshot) {
    try {
      overwrite(end, message, value);
    } finally {
      end.close();
    }
    return undefined;
  }
  const evicted = overwrite(end, message, value);
  if (kind === Kind.Bounded) return evicted;
  return kind === Kind.Broadcast ? undefined : evicted.length > 0 ? evicted[0] : EMPTY;
}

export function sendAtOnce(end: End, value: unknown): unknown {
  const message = encode(end, value);
  if (!end.makeWay()) requireOpenToSend(end, value);
  const result = deliver(end, message, value);
  returnMessage(message);
  return result;
}

/** A select arm for a sender that never waits: always ready, and sends once it has been chosen. */
export class InstantArm extends Arm {
  constructor(
    private readonly end: End,
    message: Message,
    private readonly value: unknown,
  ) {
    super(end.line, undefined);
    this.message = message;
  }

  attempt(): boolean {
    return true;
  }

  isReady(): boolean {
    return true;
  }

  result(): unknown {
    return deliver(this.end, this.message as Message, this.value);
  }
}
