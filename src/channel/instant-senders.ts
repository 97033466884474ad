// The senders that never wait.

import { wrongType } from "../describe.js";
import type { EMPTY } from "../empty.js";
import { Side } from "../memory/layout.js";
import type { End } from "./end.js";
import { Endpoint } from "./endpoint.js";
import { checkOptions } from "./options.js";
import { sendAtOnce } from "./overwriting.js";
import { BroadcastReceiver } from "./receiver.js";

/** Sends one value. */
export class OneshotSender<T> extends Endpoint {
  /**
   * Sends the value and closes this sender. After `ENCODE` or `TOO_LARGE` it is still usable.
   * @throws `DISCONNECTED` or `PEER_LOST` if the receiver is gone.
   */
  send(value: T): void {
    sendAtOnce(Endpoint.endOf(this) as End, value);
  }

  /** @internal */
  clone(): never {
    throw new TypeError("a oneshot's sender cannot be cloned; use bounded(1) for several");
  }
}

/** Keeps a slot up to date. */
export class SlotSender<T> extends Endpoint {
  /**
   * Puts the value in the slot, and returns the unread value that it replaced, or `EMPTY`.
   * @throws `DISCONNECTED` or `PEER_LOST` if the receivers are gone.
   */
  swap(value: T): T | typeof EMPTY {
    return sendAtOnce(Endpoint.endOf(this) as End, value) as T | typeof EMPTY;
  }

  /** @throws `EXHAUSTED` at `maxSenders`. */
  clone(): SlotSender<T> {
    return new SlotSender((Endpoint.endOf(this) as End).sibling(Side.Senders));
  }
}

export interface SubscribeOptions {
  /** Start with the next message sent (the default), or the oldest one retained. */
  from?: "next" | "oldest" | undefined;
}

/** Sends to every receiver of a broadcast. */
export class BroadcastSender<T> extends Endpoint {
  /** Overwrites the oldest message if need be. Succeeds with no receivers. */
  send(value: T): void {
    sendAtOnce(Endpoint.endOf(this) as End, value);
  }

  /** @throws `EXHAUSTED` at `maxReceivers`. */
  subscribe(options: SubscribeOptions = {}): BroadcastReceiver<T> {
    checkOptions(options);
    const { from = "next" } = options;
    if (from !== "next" && from !== "oldest") throw wrongType("from", '"next" or "oldest"', from);
    return BroadcastReceiver.beside(Endpoint.endOf(this) as End, (port) => port[from]());
  }

  /** @throws `EXHAUSTED` at `maxSenders`. */
  clone(): BroadcastSender<T> {
    return new BroadcastSender((Endpoint.endOf(this) as End).sibling(Side.Senders));
  }
}
