export { type AttachOptions, attach } from "./channel/attach.js";
export { bounded, broadcast, oneshot, rendezvous, slot } from "./channel/constructors.js";
export type { Endpoint } from "./channel/endpoint.js";
export type { Handle } from "./channel/handle.js";
export type {
  BroadcastSender,
  OneshotSender,
  SlotSender,
  SubscribeOptions,
} from "./channel/instant-senders.js";
export {
  type ChannelKind,
  type ChannelOptions,
  type RegionSizeOptions,
  regionSize,
} from "./channel/options.js";
export type {
  AnyReceiver,
  BatchTarget,
  BroadcastReceiver,
  OneshotReceiver,
  Receiver,
} from "./channel/receiver.js";
export { RegionPool, type RegionPoolOptions } from "./channel/region-pool.js";
export {
  type AnySender,
  type SelectArms,
  type Selected,
  type Sending,
  select,
  selectSync,
  sending,
  trySelect,
} from "./channel/select.js";
export type { Sender, WeakSender } from "./channel/sender.js";
export type { SharedMemory } from "./channel/storage.js";
export { toReadable, toWritable } from "./channel/streams.js";
export { supervise } from "./channel/supervise/index.js";
export type { SyncWaitOptions, WaitOptions } from "./channel/wait/options.js";
export type { Codec } from "./codec/codec.js";
export {
  type BuiltInCodecs,
  type CodecDefinition,
  codecs,
  defineCodec,
  type StructFields,
  type StructOf,
} from "./codec/index.js";
export { EMPTY } from "./empty.js";
export { ChannelError, type ChannelErrorCode } from "./errors.js";
export { supervisable } from "./host/locks.js";
