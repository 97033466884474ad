import type { NumberType } from "../codec/codec.js";
import { Side } from "../memory/layout.js";
import type { Region } from "../memory/region.js";
import { formatRing } from "../memory/ring.js";
import { BroadcastSteps, formatBroadcast } from "./broadcast.js";
import { QueueSteps } from "./queue.js";
import { formatRendezvous, RendezvousSteps } from "./rendezvous.js";
import { formatSingleRing, SingleRingSteps } from "./single-ring.js";
import type { Steps } from "./steps.js";

interface Algorithm {
  /** Writes the flavor's part of a new region. */
  format(region: Region): void;
  open(region: Region, row: number, numberType: NumberType): Steps;
}

/** Indexed by Flavor. */
const ALGORITHMS: readonly Algorithm[] = [
  {
    format: formatRing,
    open: (region, row, numberType) => new QueueSteps(region, row, numberType),
  },
  {
    format: formatSingleRing,
    open: (region, row, numberType) => new SingleRingSteps(region, row, numberType),
  },
  {
    format: formatRendezvous,
    open: (region, row) => new RendezvousSteps(region, row),
  },
  {
    format: formatBroadcast,
    open: (region, row, numberType) =>
      region.layout.sideOf(row) === Side.Senders
        ? new QueueSteps(region, row, numberType)
        : new BroadcastSteps(region, row),
  },
];

export function algorithmOf({ layout }: Region): Algorithm {
  return ALGORITHMS[layout.flavor];
}
