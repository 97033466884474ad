import type { Message } from "../codec/message.js";
import { staged } from "../codec/staged.js";
import { EMPTY } from "../empty.js";
import { Overwrite } from "../flavor/steps.js";
import { Kind } from "../memory/kinds.js";
import { Side } from "../memory/layout.js";
import type { Core } from "../operation/core.js";
import { Eviction, overwrite, requireReceivers, sendAtOnce } from "../operation/overwriting.js";
import { createChannel, type KindDefinition } from "./create.js";
import { Endpoint } from "./endpoint.js";
import type { ChannelOptions } from "./options.js";
import { overwriteNumber } from "./out-of-line.js";
import { type Receiver, receiverFor } from "./receiver.js";

function deliver(core: Core, message: Message, value: unknown): unknown {
  requireReceivers(core, value);
  const evicted = overwrite(core, message, value, Eviction.Replace);
  return evicted.length > 0 ? evicted[0] : EMPTY;
}

/** Keeps a slot up to date. */
export class SlotSender<T> extends Endpoint {
  /**
   * Puts the value in the slot, and returns the unread value that it replaced, or `EMPTY`.
   * @throws `DISCONNECTED` or `PEER_LOST` if the receivers are gone.
   */
  swap(value: T): T | typeof EMPTY {
    const core = Endpoint.coreOf(this) as Core;
    const outcome = overwriteNumber(core, value, true);
    if (outcome === Overwrite.Refused) return sendAtOnce(core, value, deliver) as T | typeof EMPTY;
    return outcome === Overwrite.Sent ? EMPTY : (staged.value as T);
  }

  /** @throws `EXHAUSTED` at `maxSenders`. */
  clone(): SlotSender<T> {
    return new SlotSender((Endpoint.coreOf(this) as Core).sibling(Side.Senders));
  }
}

/** @internal */
export const SLOT: KindDefinition = {
  kind: Kind.Slot,
  deliver,
  sender: (core) => new SlotSender(core),
  receiver: receiverFor,
};

/**
 * A channel that holds only the latest value. Receiving takes it.
 *
 * @example
 * const [progress, latest] = slot({ codec: codecs.f64 });
 */
export function slot<T>(options?: ChannelOptions<T>): [SlotSender<T>, Receiver<T>] {
  return createChannel(SLOT, 1, options);
}
