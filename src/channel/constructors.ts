import { wrongType } from "../describe.js";
import { formatFlavor } from "../flavor/index.js";
import { Kind, Side } from "../memory/layout.js";
import { claimRegion, hashText, Region, randomId } from "../memory/region.js";
import { formatRecords } from "../memory/spare.js";
import { formatTable } from "../memory/table.js";
import type { Views } from "../views.js";
import { Channel } from "./channel.js";
import { End } from "./end.js";
import type { Endpoint } from "./endpoint.js";
import { BroadcastSender, OneshotSender, SlotSender } from "./instant-senders.js";
import { type ChannelOptions, checkOptions, layoutOf, wireCodecOf } from "./options.js";
import { BroadcastReceiver, OneshotReceiver, type Receiver, receiverFor } from "./receiver.js";
import { RegionPool } from "./region-pool.js";
import { type Sender, senderFor } from "./sender.js";
import { regionInUse, viewsOver } from "./storage.js";

/** @internal */
export function endpointFor(end: End): Endpoint {
  const { kind } = end;
  if (end.side === Side.Receivers) {
    if (kind === Kind.Oneshot) return new OneshotReceiver(end);
    return kind === Kind.Broadcast ? new BroadcastReceiver(end) : receiverFor(end);
  }
  if (kind === Kind.Oneshot) return new OneshotSender(end);
  if (kind === Kind.Slot) return new SlotSender(end);
  return kind === Kind.Broadcast ? new BroadcastSender(end) : senderFor(end);
}

function claimMemory(memory: ChannelOptions["region"], bytes: number): Views {
  if (memory instanceof RegionPool) return memory.take(bytes);
  const views = viewsOver(memory, bytes);
  if (claimRegion(views.i32, 0)) return views;
  throw regionInUse();
}

function create<Ends>(kind: Kind, capacity: number | undefined, options: ChannelOptions = {}): Ends {
  checkOptions(options);
  const { onRelease } = options;
  if (onRelease !== undefined && typeof onRelease !== "function")
    throw wrongType("onRelease", "a function", onRelease);
  const codec = wireCodecOf(options.codec);
  const layout = layoutOf(kind, capacity, options, codec);
  const region = new Region(
    claimMemory(options.region, layout.bytes),
    layout,
    randomId(),
    hashText(codec.id),
  );
  region.writeHeader();
  formatTable(region);
  formatRecords(region);
  formatFlavor(region);
  region.publish();
  const channel = new Channel(region, codec, 0, onRelease);
  if (options.region instanceof RegionPool && options.region.isShared) channel.closeWithWorker();
  return [
    endpointFor(new End(channel, 0)),
    endpointFor(new End(channel, layout.firstSlot(Side.Receivers))),
  ] as Ends;
}

/**
 * A many-to-many queue that holds exactly `capacity` messages. A capacity of 0 gives a `rendezvous`.
 *
 * @example
 * const [tx, rx] = bounded(1024, { codec: codecs.f64 });
 * @throws `RangeError` for a capacity that is not an integer from 0 to 16,777,216; `REGION_IN_USE`.
 */
export function bounded<T>(capacity: number, options?: ChannelOptions<T>): [Sender<T>, Receiver<T>] {
  return create(Kind.Bounded, capacity, options);
}

/**
 * A channel with no buffer: a send succeeds if and only if a receive takes that value.
 *
 * @example
 * const [jobs, idleWorkers] = rendezvous<Job>();
 */
export function rendezvous<T>(options?: ChannelOptions<T>): [Sender<T>, Receiver<T>] {
  return create(Kind.Rendezvous, 0, options);
}

/**
 * A channel for one value, such as a reply.
 *
 * @example
 * const [reply, answer] = oneshot<number>({ region: pool });
 */
export function oneshot<T>(options?: ChannelOptions<T>): [OneshotSender<T>, OneshotReceiver<T>] {
  return create(Kind.Oneshot, 1, options);
}

/**
 * A channel that holds only the latest value. Receiving takes it.
 *
 * @example
 * const [progress, latest] = slot({ codec: codecs.f64 });
 */
export function slot<T>(options?: ChannelOptions<T>): [SlotSender<T>, Receiver<T>] {
  return create(Kind.Slot, 1, options);
}

/**
 * A channel on which every receiver sees every message, in one order. It retains the last `capacity`.
 *
 * @example
 * const [config] = broadcast<Config>(1);
 * const watcher = config.subscribe({ from: "oldest" });
 */
export function broadcast<T>(
  capacity: number,
  options?: ChannelOptions<T>,
): [BroadcastSender<T>, BroadcastReceiver<T>] {
  return create(Kind.Broadcast, capacity, options);
}
