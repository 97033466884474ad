export { type AttachOptions, attach } from "./channel/attach.js";
export { bounded, rendezvous } from "./channel/bounded.js";
export {
  type BroadcastReceiver,
  type BroadcastSender,
  broadcast,
  type SubscribeOptions,
} from "./channel/broadcast.js";
export type { Endpoint } from "./channel/endpoint.js";
export { type OneshotReceiver, type OneshotSender, oneshot } from "./channel/oneshot.js";
export {
  type ChannelOptions,
  type RegionSizeOptions,
  regionSize,
} from "./channel/options.js";
export type {
  AnyReceiver,
  BatchTarget,
  Receiver,
} from "./channel/receiver.js";
export { RegionPool, type RegionPoolOptions } from "./channel/region-pool.js";
export {
  type AnySender,
  type SelectArms,
  type Selected,
  type SelectOptions,
  type Sending,
  select,
  selectSync,
  sending,
  trySelect,
} from "./channel/select.js";
export type { Sender, WeakSender } from "./channel/sender.js";
export { type SlotSender, slot } from "./channel/slot.js";
export { toReadable, toWritable, type WritableOptions } from "./channel/streams.js";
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
export type { Handle } from "./memory/handle.js";
export type { ChannelKind } from "./memory/kinds.js";
export type { SharedMemory } from "./memory/storage.js";
export { supervise } from "./supervise/index.js";
export type { SyncWaitOptions, WaitOptions } from "./wait/options.js";
