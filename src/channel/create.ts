import { wrongType } from "../describe.js";
import { algorithmOf } from "../flavor/index.js";
import { randomId } from "../host/thread.js";
import type { Kind } from "../memory/kinds.js";
import { type Layout, Side } from "../memory/layout.js";
import { claimRegion, hashText, Region } from "../memory/region.js";
import { formatRecords } from "../memory/spare.js";
import { regionInUse, viewsOver } from "../memory/storage.js";
import { formatTable } from "../memory/table.js";
import { Core, type Rules } from "../operation/core.js";
import { LocalChannel } from "../operation/local-channel.js";
import type { Views } from "../views.js";
import type { Endpoint } from "./endpoint.js";
import { type ChannelOptions, checkOptions, layoutOf, wireCodecOf } from "./options.js";
import { RegionPool } from "./region-pool.js";

/**
 * One kind of channel: its rules, and the classes of its endpoints.
 * @internal
 */
export interface KindDefinition extends Rules {
  readonly kind: Kind;
  sender(core: Core): Endpoint;
  receiver(core: Core): Endpoint;
}

/** @internal */
export function openEndpoint(definition: KindDefinition, channel: LocalChannel, row: number): Endpoint {
  const core = new Core(channel, row, definition);
  return core.side === Side.Senders ? definition.sender(core) : definition.receiver(core);
}

function claimMemory(memory: ChannelOptions["region"], { bytes, bytesWithAnnex, dimensions }: Layout): Views {
  if (memory instanceof RegionPool) return memory.take(bytes);
  const views = viewsOver(memory, memory === undefined ? bytesWithAnnex : bytes, dimensions.fixedBytes === 0);
  if (claimRegion(views.i32, 0)) return views;
  throw regionInUse();
}

/** @internal */
export function createChannel<Ends>(
  definition: KindDefinition,
  capacity: number | undefined,
  options: ChannelOptions = {},
): Ends {
  checkOptions(options);
  const { onRelease } = options;
  if (onRelease !== undefined && typeof onRelease !== "function")
    throw wrongType("onRelease", "a function", onRelease);
  const codec = wireCodecOf(options.codec);
  const layout = layoutOf(definition.kind, capacity, options, codec);
  const region = new Region(claimMemory(options.region, layout), layout, randomId(), hashText(codec.id));
  region.writeHeader(options.region === undefined);
  formatTable(region);
  formatRecords(region);
  algorithmOf(region).format(region);
  region.publish();
  const channel = new LocalChannel(region, codec, 0, onRelease);
  if (options.region instanceof RegionPool && options.region.isShared) channel.closeWithWorker();
  return [
    openEndpoint(definition, channel, 0),
    openEndpoint(definition, channel, layout.firstRow(Side.Receivers)),
  ] as Ends;
}
