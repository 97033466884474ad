import { Kind } from "../memory/kinds.js";
import { createChannel, type KindDefinition } from "./create.js";
import type { ChannelOptions } from "./options.js";
import { type Receiver, receiverFor } from "./receiver.js";
import { type Sender, senderFor } from "./sender.js";

/** @internal */
export const BOUNDED: KindDefinition = {
  kind: Kind.Bounded,
  sender: senderFor,
  receiver: receiverFor,
};

/** @internal */
export const RENDEZVOUS: KindDefinition = { kind: Kind.Rendezvous, sender: senderFor, receiver: receiverFor };

/**
 * A many-to-many queue that holds exactly `capacity` messages. A capacity of 0 gives a `rendezvous`.
 *
 * @example
 * const [tx, rx] = bounded(1024, { codec: codecs.f64 });
 * @throws `RangeError` for a capacity that is not an integer from 0 to 16,777,216; `REGION_IN_USE`.
 */
export function bounded<T>(capacity: number, options?: ChannelOptions<T>): [Sender<T>, Receiver<T>] {
  return createChannel(BOUNDED, capacity, options);
}

/**
 * A channel with no buffer: a send succeeds if and only if a receive takes that value.
 *
 * @example
 * const [jobs, idleWorkers] = rendezvous<Job>();
 */
export function rendezvous<T>(options?: ChannelOptions<T>): [Sender<T>, Receiver<T>] {
  return createChannel(RENDEZVOUS, 0, options);
}
