// Where everything lies in a region. Parts start on 64-byte boundaries, counted from the region's start.
//
//   ┌──────────┬─────────┬─────────┬──────┬────────────┬───────┬─────────────┐
//   │ header   │ statuses│ records │ ring │ block tags │ cells │ spill arena │
//   └──────────┴─────────┴─────────┴──────┴────────────┴───────┴─────────────┘
//
//   statuses  a word per row of the endpoint table: who has it                      table.ts
//   records   a cache line per row: which cell it owns                              spare.ts
//   ring      entries through which cells change hands                              flavor/
//   tags      a word per spill block: which cell owns it                            spill.ts
//   cells     [ sequence f64 ][ length, format | first block ][ payload ]
//               broadcast only   variable-size codecs only
//
// A region with large spill blocks and memory to spare is followed by an annex; see spill.ts.

import { roundUp } from "../views.js";
import { Flavor, KINDS, type Kind } from "./kinds.js";

/** Raise on any change to the layout, to the meaning of a word, or to a built-in codec's bytes. */
export const LAYOUT_VERSION = 4;

/** Word indices in the header. */
export const enum Header {
  Magic,
  Life,
  Version,
  IdLow,
  IdHigh,
  Kind,
  Capacity,
  MaxSenders,
  MaxReceivers,
  MaxMessageBytes,
  FixedBytes,
  CodecHash,
  /** Of the words from Version up to here, which never change. */
  Checksum,
  Tickets,
  /** Salted: 1 once a child has been noted, so that release can usually skip their words. */
  HasChildren,
  /** 1 once a sender has been downgraded: from then on, any thread may add a sender at any time. */
  HasWeak,
  // The second cache line is read by every operation and rarely written. Pairs are indexed by Side.
  Sides = 16,
  HighWater = 18,
  /** Where each side parks for room or messages. */
  WakeWords = 20,
  /** Where threads park for an endpoint to come or go. */
  MembershipWake = 22,
  /** The waiting send that other senders leave room for. See priority.ts. */
  Priority = 23,
  // Written by every send and every receive. Processors fetch lines in pairs and a region may start anywhere
  // in one, so these lie over 128 bytes from each other and from the words above.
  Tail = 56,
  Head = 92,
  /** Why each side was lost (see loss.ts). Seldom touched, so it fills the padding around those two. */
  LossNotes = 28,
  Words = 128,
}

/** Word indices in an endpoint's record. */
export const enum EndpointRecord {
  Spare,
  Target,
  /** The ticket of the handle that this endpoint descends from, or 0. */
  Origin,
  /** The spill blocks that a sender with priority needs. */
  WantedBlocks,
  /** Two f64 values that carry a broadcast receiver's place while it travels. */
  Position = 4,
  Missed = 6,
  /** Which parent gave this endpoint's handle to a child. See children.ts. */
  GivenBy = 8,
  /** A row of the table of children, which has nothing to do with this endpoint. */
  Parent,
  Child,
  Words = 16,
}

export const enum Side {
  Senders,
  Receivers,
}

/** A side's word. The epoch starts at the salt. Every join steps it, which spoils a closer's scan of the table. */
export const enum SideBits {
  Gone = 1,
  Lost = 2,
  /** Of the senders only: a receiver has begun to stop them. See flavor/stop.ts. */
  Stopped = 4,
  EpochStep = 8,
  Mask = 0x3fffffff,
}

export const enum Limit {
  Capacity = 1 << 24,
  Endpoints = 1 << 12,
  MessageBytes = 1 << 28,
  /** Byte offsets stay positive 32-bit integers. */
  RegionBytes = 0x7fffffc0,
}

export const enum Size {
  Line = 64,
  MinBlockShift = 10,
  BlocksPerLargestMessage = 1024,
  /** Two pinned messages split the arena into three gaps, and one of those still holds the largest message. */
  LargestMessagesInArena = 5,
  MaxExtraBlocks = 16 * 1024,
  AnnexShift = 11,
}

/** All that a layout depends on. */
export interface Dimensions {
  readonly kind: Kind;
  readonly capacity: number;
  readonly maxSenders: number;
  readonly maxReceivers: number;
  readonly maxMessageBytes: number;
  /** The codec's message size, or 0 if it varies. */
  readonly fixedBytes: number;
}

export function bitsFor(value: number): number {
  return 32 - Math.clz32(value);
}

function flavorOf({ kind, maxSenders, maxReceivers, fixedBytes }: Dimensions): Flavor {
  const { flavor, singleFlavor = flavor } = KINDS[kind];
  return maxSenders === 1 && maxReceivers === 1 && fixedBytes > 0 ? singleFlavor : flavor;
}

export class Layout {
  readonly flavor: Flavor;
  readonly endpoints: number;
  /** Endpoints in rows below this own a spare cell. */
  readonly cellOwners: number;
  readonly cellCount: number;
  /** Low bits of a ring word that name a cell. All ones is never a cell. */
  readonly cellMask: number;
  readonly cellBytes: number;
  /** Byte offsets within a cell. */
  readonly lengthOffset: number;
  readonly payloadOffset: number;
  readonly ringWords: number;
  readonly blockShift: number;
  readonly blockCount: number = 0;
  /** The blocks that the largest message takes. */
  readonly largestRun: number;
  /** Word indices. */
  readonly records: number;
  readonly ring: number;
  readonly tags: number;
  /** Byte offsets. */
  readonly cells: number;
  readonly arena: number;
  readonly bytes: number;
  /** The same as `bytes` where an annex would not help, or not fit. */
  readonly bytesWithAnnex: number;

  constructor(readonly dimensions: Dimensions) {
    const { kind, capacity, maxSenders, maxMessageBytes, fixedBytes } = dimensions;
    const flavor = flavorOf(dimensions);
    const isSingle = flavor === Flavor.SingleRing;
    this.flavor = flavor;
    this.endpoints = maxSenders + dimensions.maxReceivers;
    this.cellOwners = isSingle ? 0 : flavor === Flavor.Broadcast ? maxSenders : this.endpoints;
    this.cellCount = isSingle ? 1 << bitsFor(capacity) : capacity + this.cellOwners;
    this.cellMask = (1 << bitsFor(this.cellCount)) - 1;
    this.ringWords = isSingle ? 0 : flavor === Flavor.Rendezvous ? this.endpoints : capacity;
    this.lengthOffset = flavor === Flavor.Broadcast ? 8 : 0;
    this.payloadOffset = this.lengthOffset + (fixedBytes > 0 ? 0 : 8);
    this.blockShift = Math.max(
      Size.MinBlockShift,
      bitsFor((maxMessageBytes - 1) / Size.BlocksPerLargestMessage),
    );

    this.largestRun = Math.ceil(maxMessageBytes / 2 ** this.blockShift);

    // Small cells stay dense: padding 8-byte cells to a cache line halves the rate.
    if (isSingle) this.cellBytes = fixedBytes === 1 ? 1 : roundUp(fixedBytes, 4);
    else this.cellBytes = this.payloadOffset + roundUp(fixedBytes || maxMessageBytes, 8);

    if (fixedBytes === 0) {
      const smallCell = capacity <= 1 << 14 ? 256 : capacity <= 1 << 17 ? 128 : 64;
      const largest = this.largestRun;
      // A block for each queued message, so that messages a little too big for a cell still fill the ring.
      const extra = Math.min(capacity, Size.MaxExtraBlocks >> (this.blockShift - Size.MinBlockShift));
      const blocks = KINDS[kind].isSingleUse ? largest : largest * Size.LargestMessagesInArena + extra;
      if ((this.cellBytes - smallCell) * this.cellCount > blocks * 2 ** this.blockShift) {
        this.cellBytes = smallCell;
        this.blockCount = blocks;
      }
    }

    const lineWords = Size.Line / 4;
    this.records = Header.Words + roundUp(this.endpoints, lineWords);
    this.ring = this.records + this.endpoints * EndpointRecord.Words;
    this.tags = this.ring + roundUp(this.ringWords, lineWords);
    this.cells = (this.tags + roundUp(this.blockCount, lineWords)) * 4;
    this.arena = this.cells + roundUp(this.cellCount * this.cellBytes, Size.Line);
    this.bytes = this.arena + this.blockCount * 2 ** this.blockShift;
    const annexEnd = this.bytes + (this.blockCount << Size.AnnexShift);
    const mayHaveAnnex = this.blockShift > Size.AnnexShift && annexEnd <= Limit.RegionBytes;
    this.bytesWithAnnex = mayHaveAnnex ? annexEnd : this.bytes;
  }

  firstRow(side: Side): number {
    return side === Side.Senders ? 0 : this.dimensions.maxSenders;
  }

  endRow(side: Side): number {
    return side === Side.Senders ? this.dimensions.maxSenders : this.endpoints;
  }

  sideOf(row: number): Side {
    return row < this.dimensions.maxSenders ? Side.Senders : Side.Receivers;
  }

  recordOf(row: number): number {
    return this.records + row * EndpointRecord.Words;
  }
}

/** A rendezvous entry that holds no cell: its endpoint has no offer out. */
export const VACANT = -1;
