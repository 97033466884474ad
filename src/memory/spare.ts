// Every cell is at all times in exactly one place: in a ring word, or the spare of one endpoint.
// An endpoint fills or reads its spare at leisure, and trades it for a ring word's cell in one compare-and-swap.
// So no thread ever holds a place in a ring, and one that stalls or dies costs the others one cell.
//
// The endpoint's record says which cell that is (see recovery.ts). Only its owner writes it.

import type { Message } from "../codec/message.js";
import { damagedRegion } from "../errors.js";
import { cas, load, poke } from "../sync/atomics.js";
import type { Views } from "../views.js";
import { EndpointRecord, type Layout, Side } from "./layout.js";
import type { Region } from "./region.js";
import { Spill, spilledAt, tagOf } from "./spill.js";

/** A record's SpareState word is `cell << Bits | state`. */
export const enum SpareState {
  Held,
  /** The endpoint owns this cell or its Target, depending on how a compare-and-swap went. */
  Swapping,
  /** The cell is on offer in the endpoint's own ring word, unless that word is vacant. */
  Lent,
  StateMask = 3,
  Bits = 2,
}

/** A cell's length word is `length << FormatBits | format`. */
export const enum LengthWord {
  FormatBits = 2,
  FormatMask = 3,
}

/** Where the message that a flavor last took lies. */
export class Inbox {
  at = 0;
  /** -1 if the cell was damaged. */
  length: number;
  format = 0;

  constructor(
    public views: Views,
    layout: Layout,
  ) {
    this.length = layout.dimensions.fixedBytes;
  }
}

/** Points `inbox` at the message in a cell. Returns its first spill block, or -1 if it has none. */
export function locate(region: Region, cell: number, inbox: Inbox): number {
  const { words, layout } = region;
  const start = layout.cells + cell * layout.cellBytes;
  inbox.at = start + layout.payloadOffset;
  if (layout.dimensions.fixedBytes > 0) return -1;
  const lengthAt = (start + layout.lengthOffset) >> 2;
  const lengthWord = words[lengthAt];
  const length = lengthWord >>> LengthWord.FormatBits;
  inbox.length = length;
  inbox.format = lengthWord & LengthWord.FormatMask;
  if (length <= layout.cellBytes - layout.payloadOffset) return -1;
  const first = words[lengthAt + 1];
  const isInArena = first >= 0 && first + ((length - 1) >> layout.blockShift) < layout.blockCount;
  if (isInArena && length <= layout.dimensions.maxMessageBytes) {
    inbox.at = spilledAt(region, first, length);
    return first;
  }
  inbox.length = -1;
  return -1;
}

export function formatRecords({ words, layout }: Region): void {
  for (let row = 0; row < layout.cellOwners; row++) {
    words[layout.recordOf(row) + EndpointRecord.Spare] =
      (layout.dimensions.capacity + row) << SpareState.Bits;
  }
}

export class Spare {
  cell: number;
  /** The length of the run of spill blocks, from `firstBlock`, that the spare holds now. */
  blocks = 0;
  private readonly words: Int32Array;
  private readonly views: Views;
  private readonly record: number;
  private readonly cellMask: number;
  private readonly cellCount: number;
  private readonly cellBytes: number;
  private readonly firstPayload: number;
  private readonly inlineBytes: number;
  private readonly isFixed: boolean;
  private readonly spill: Spill;
  private firstBlock = 0;

  constructor(
    private readonly region: Region,
    row: number,
  ) {
    const { layout } = region;
    this.words = region.words;
    this.views = region.views;
    this.record = layout.recordOf(row);
    this.cellMask = layout.cellMask;
    this.cellCount = layout.cellCount;
    this.cellBytes = layout.cellBytes;
    this.firstPayload = layout.cells + layout.payloadOffset;
    this.inlineBytes = layout.cellBytes - layout.payloadOffset;
    this.isFixed = layout.dimensions.fixedBytes > 0;
    this.spill = new Spill(region);
    this.cell = this.checked(this.words[this.record + EndpointRecord.Spare] >>> SpareState.Bits);
  }

  /** Copies a message in. False if it needs spill space and there is none, beside any blocks `owed` to another. */
  fill(message: Message, owed: number): boolean {
    const at = this.firstPayload + this.cell * this.cellBytes;
    if (!this.isFixed) return this.fillVariable(message, at, owed);
    message.copyTo(this.views, at);
    return true;
  }

  private fillVariable(message: Message, payloadAt: number, owed: number): boolean {
    this.clear();
    const lengthAt = (payloadAt >> 2) - 2;
    let at = payloadAt;
    if (!this.fitsInline(message)) {
      const blocks = this.spill.blocksFor(message.length);
      const first = this.spill.allocate(blocks, Math.max(owed, 0), this.cell);
      if (first < 0) return false;
      this.firstBlock = first;
      this.blocks = blocks;
      this.words[lengthAt + 1] = first;
      at = spilledAt(this.region, first, message.length);
    }
    this.words[lengthAt] = (message.length << LengthWord.FormatBits) | message.format;
    message.copyTo(this.views, at);
    return true;
  }

  /** Points `inbox` at the message that came with the cell. Its blocks stay pinned until `clear`. */
  open(inbox: Inbox): void {
    if (this.isFixed) {
      inbox.at = this.firstPayload + this.cell * this.cellBytes;
    } else {
      this.firstBlock = locate(this.region, this.cell, inbox);
      if (this.firstBlock >= 0) this.blocks = this.spill.blocksFor(inbox.length);
    }
  }

  clear(): void {
    const blocks = this.blocks;
    if (blocks === 0) return;
    this.blocks = 0;
    this.spill.free(this.firstBlock, blocks);
  }

  /** If the ring word still holds `expected`, makes it `stamp | spare` and takes its cell as the new spare. */
  swap(at: number, expected: number, stamp: number): boolean {
    const { words, record, cell } = this;
    const target = this.checked(expected & this.cellMask);
    poke(words, record + EndpointRecord.Target, target);
    poke(words, record + EndpointRecord.Spare, (cell << SpareState.Bits) | SpareState.Swapping);
    const won = cas(words, at, expected, stamp | cell);
    // Before any other call, which could overflow the stack and leave the old cell with two owners.
    if (won) {
      this.cell = target;
      this.blocks = 0;
    }
    words[record + EndpointRecord.Spare] = this.cell << SpareState.Bits;
    return won;
  }

  /** Records that the spare has gone, with its blocks, in exchange for `cell`. */
  receive(cell: number): void {
    this.cell = cell;
    this.blocks = 0;
    this.mark(SpareState.Held);
  }

  /** For an index read from the region. */
  checked(cell: number): number {
    if (cell >= this.cellCount) throw damagedRegion();
    return cell;
  }

  mark(state: SpareState): void {
    poke(this.words, this.record + EndpointRecord.Spare, (this.cell << SpareState.Bits) | state);
  }

  fitsInline(message: Message): boolean {
    return message.length <= this.inlineBytes;
  }

  blocksFor(message: Message): number {
    return this.fitsInline(message) ? 0 : this.spill.blocksFor(message.length);
  }

  hasRoomFor(message: Message, owed: number): boolean {
    return this.fitsInline(message) || this.spill.hasRoom(this.blocksFor(message) + Math.max(owed, 0));
  }

  /** Would the message fit if the ring were emptied? Blocks held by endpoints would stay. */
  couldMakeRoomFor(message: Message): boolean {
    const { layout } = this.region;
    const pinned = new Set<number>();
    for (const side of [Side.Senders, Side.Receivers]) {
      const end = Math.min(this.region.usedRowsEnd(side), layout.cellOwners);
      for (let row = layout.firstRow(side); row < end; row++) {
        pinned.add(tagOf(load(this.words, layout.recordOf(row) + EndpointRecord.Spare) >> SpareState.Bits));
      }
    }
    return this.spill.hasRoomAround(this.blocksFor(message), pinned);
  }
}
