import type { NumberType } from "../codec/codec.js";
import { Flavor, Side } from "../memory/layout.js";
import type { Region } from "../memory/region.js";
import { BroadcastPort, formatBroadcast } from "./broadcast.js";
import type { Port } from "./port.js";
import { QueuePort } from "./queue.js";
import { formatRendezvous, RendezvousPort } from "./rendezvous.js";
import { formatRing } from "./ring.js";
import { formatSingleRing, SingleRingPort } from "./single-ring.js";

export function formatFlavor(region: Region): void {
  const { flavor } = region.layout;
  if (flavor === Flavor.Queue) formatRing(region);
  else if (flavor === Flavor.SingleRing) formatSingleRing(region);
  else if (flavor === Flavor.Rendezvous) formatRendezvous(region);
  else formatBroadcast(region);
}

export function openPort(region: Region, slot: number, numberType: NumberType): Port {
  const { layout } = region;
  if (layout.flavor === Flavor.SingleRing) return new SingleRingPort(region, slot, numberType);
  if (layout.flavor === Flavor.Rendezvous) return new RendezvousPort(region, slot);
  const isBroadcastReceiver = layout.flavor === Flavor.Broadcast && layout.sideOf(slot) === Side.Receivers;
  return isBroadcastReceiver ? new BroadcastPort(region, slot) : new QueuePort(region, slot, numberType);
}
