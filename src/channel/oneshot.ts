import type { Message } from "../codec/message.js";
import { Kind } from "../memory/kinds.js";
import { type Core, Phase } from "../operation/core.js";
import { Eviction, overwrite, requireReceivers, sendAtOnce } from "../operation/overwriting.js";
import { decodeInbox } from "../operation/receiving.js";
import { createChannel, type KindDefinition } from "./create.js";
import { Endpoint } from "./endpoint.js";
import type { ChannelOptions } from "./options.js";
import { AnyReceiver } from "./receiver.js";

function deliver(core: Core, message: Message, value: unknown): void {
  try {
    requireReceivers(core, value);
    overwrite(core, message, value, Eviction.Discard);
  } finally {
    core.close();
  }
}

function open(core: Core): unknown {
  try {
    return decodeInbox(core, true);
  } finally {
    core.close(undefined, Phase.Spent);
  }
}

/** Sends one value. */
export class OneshotSender<T> extends Endpoint {
  /**
   * Sends the value and closes this sender. After `ENCODE` or `TOO_LARGE` it is still usable.
   * @throws `DISCONNECTED` or `PEER_LOST` if the receiver is gone.
   */
  send(value: T): void {
    sendAtOnce(Endpoint.coreOf(this) as Core, value, deliver);
  }

  /** @internal */
  clone(): never {
    throw new TypeError("a oneshot's sender cannot be cloned; use bounded(1) for several");
  }
}

/** Receives a oneshot's value, and closes on doing so. */
export class OneshotReceiver<T> extends AnyReceiver<T> {
  /** @internal */
  clone(): never {
    throw new TypeError("a oneshot's receiver cannot be cloned; use broadcast(1) for several");
  }
}

/** @internal */
export const ONESHOT: KindDefinition = {
  kind: Kind.Oneshot,
  deliver,
  open,
  sender: (core) => new OneshotSender(core),
  receiver: (core) => new OneshotReceiver(core),
};

/**
 * A channel for one value, such as a reply.
 *
 * @example
 * const [reply, answer] = oneshot<number>({ region: pool });
 */
export function oneshot<T>(options?: ChannelOptions<T>): [OneshotSender<T>, OneshotReceiver<T>] {
  return createChannel(ONESHOT, 1, options);
}
