// The many-to-many queue behind bounded, slot and oneshot: fill a spare cell, then publish it with one swap.
//
//   send       empty(L) → full(L)      at the tail
//   receive    full(L)  → empty(L+1)   at the head
//   overwrite  full(L)  → full(L+1)    at the tail of a full ring, which is also its head
//
// Each takes effect at its swap; "full" and "empty" at the atomic read in `seek`. A thread that dies before
// its swap has changed nothing, and after it has finished but for a hint and a wake-up, which others make good.

import type { NumberType } from "../codec/codec.js";
import type { Message } from "../codec/message.js";
import type { NumberArray } from "../codec/number-array.js";
import { readStaged, staged, writeStaged } from "../codec/staged.js";
import { EndpointRecord, Header, Side, SideBits } from "../memory/layout.js";
import { NOTHING_OWED, Priority } from "../memory/priority.js";
import type { Region } from "../memory/region.js";
import { Cursor, sealOf, wrap } from "../memory/ring.js";
import { Inbox, Spare, SpareState } from "../memory/spare.js";
import { cas, load, peek } from "../sync/atomics.js";
import { pause } from "../sync/spin.js";
import { wake, wakeAfterSwap } from "../sync/wake-word.js";
import { type NumberSteps, Overwrite, type OverwritingSteps } from "./steps.js";
import { Run, runLengthOf, warmCells } from "./warming.js";

/**
 * A plain read is enough: a close that happened before this send is visible to it, and a send that
 * races a close counts as coming first. But it may also see a close that the caller's atomic reads do not yet.
 */
export const receiversLookGone = (words: Int32Array): boolean => {
  const at = Header.Sides + Side.Receivers;
  return (peek(words, at) & SideBits.Gone) !== 0 && (load(words, at) & SideBits.Gone) !== 0;
};

/** The f64 index of a broadcast cell's sequence number. */
export function sequenceAt({ layout }: Region, cell: number): number {
  return (layout.cells + cell * layout.cellBytes) >> 3;
}

const enum Payload {
  Message,
  NumberOut,
  NumberIn,
}

const enum Contention {
  FirstPause = 256,
  MaxDoublings = 2,
}

export class QueueSteps implements OverwritingSteps, NumberSteps {
  readonly inbox: Inbox;
  readonly spare: Spare;
  readonly priority: Priority;
  private readonly words: Int32Array;
  private readonly tail: Cursor;
  private readonly head: Cursor;
  private readonly full: number;
  private readonly ring: number;
  private readonly capacity: number;
  private readonly cellCount: number;
  private readonly record: number;
  /** This side's end of the ring, its hint word, and an entry's full bit when it is this side's turn. */
  private readonly cursor: Cursor;
  private readonly hint: number;
  private readonly turn: number;
  private readonly peerWakeWord: number;
  private readonly data: DataView;
  private readonly cells: number;
  private readonly numberPayload: Payload;
  /** A broadcast sender numbers each cell that it puts in the ring; see broadcast.ts. */
  private readonly isSequenced: boolean;
  /** See warming.ts. 0 for a receiver. */
  private readonly runLength: number;
  /** The length of the last message, if it fitted its cell. */
  private lastLength: number;

  constructor(
    private readonly region: Region,
    private readonly row: number,
    private readonly numberType: NumberType,
  ) {
    const { layout } = region;
    this.inbox = new Inbox(region.views, layout);
    this.spare = new Spare(region, row);
    this.priority = new Priority(region, row, this.spare);
    this.words = region.words;
    this.tail = new Cursor(region, Header.Tail);
    this.head = new Cursor(region, Header.Head);
    this.full = layout.cellMask + 1;
    this.ring = layout.ring;
    this.capacity = layout.ringWords;
    this.cellCount = layout.cellCount;
    this.record = layout.recordOf(row);
    const isSender = layout.sideOf(row) === Side.Senders;
    this.cursor = isSender ? this.tail : this.head;
    this.hint = isSender ? Header.Tail : Header.Head;
    this.turn = isSender ? 0 : this.full;
    this.peerWakeWord = Header.WakeWords + (isSender ? Side.Receivers : Side.Senders);
    this.data = region.views.data;
    this.cells = layout.cells;
    this.numberPayload = isSender ? Payload.NumberOut : Payload.NumberIn;
    this.isSequenced = layout.lengthOffset > 0;
    this.runLength = isSender ? runLengthOf(layout) : 0;
    this.lastLength = layout.dimensions.fixedBytes;
  }

  trySend(message: Message): boolean {
    const { spare } = this;
    if (receiversLookGone(this.words)) return false;
    // Takes spill blocks only if the ring has room: giving them back would wake this very sender.
    const isInline = spare.fitsInline(message);
    const owed = isInline ? NOTHING_OWED : this.priority.owed();
    if (!isInline && !this.maySwap(this.tail.seek(), owed)) return false;
    this.lastLength = isInline ? message.length : 0;
    return spare.fill(message, owed) && this.trade(Payload.Message);
  }

  tryRecv(): boolean {
    const { spare } = this;
    spare.clear();
    if (!this.trade(Payload.Message)) return false;
    spare.open(this.inbox);
    return true;
  }

  moveStaged(): boolean {
    return this.trade(this.numberPayload);
  }

  /**
   * A send or a receive: both step the stamp of the entry at the cursor by one. The first half is `Spare.swap`
   * and `Cursor.advance` written out. The whole is too long for V8 to inline, which keeps its callers short.
   */
  private trade(payload: Payload): boolean {
    const { words, cursor, spare, full, record, turn } = this;
    const { cell } = spare;
    if (payload === Payload.NumberOut) {
      if (receiversLookGone(words) || !writeStaged(this.numberType, this.data, this.cells + (cell << 3)))
        return false;
    }
    const { position } = cursor;
    const index = position & (full - 1);
    const stamp = (position - index + turn) | 0;
    const at = (this.ring + index) | 0;
    // A guess, which the swap checks. If the hint has moved, the cursor may be many laps old.
    const entry = words[at];
    const target = entry ^ stamp;
    // While another send has priority, this one leaves it the next entry. A holder may be off its core for milliseconds.
    const leavesRoom =
      turn !== 0 ||
      words[Header.Priority] === 0 ||
      (index + 1 < this.capacity && (words[at + 1] ^ stamp) >>> 0 < full);
    if (target >= 0 && target < this.cellCount && words[this.hint] === position && leavesRoom) {
      const next = index + 1 < this.capacity ? (position + 1) | 0 : ((position - index + 2 * full) << 1) >> 1;
      words[record + EndpointRecord.Target] = target;
      words[record + EndpointRecord.Spare] = (cell << SpareState.Bits) | SpareState.Swapping;
      if (cas(words, at, entry, wrap(stamp + full) | cell)) {
        words[record + EndpointRecord.Spare] = target << SpareState.Bits;
        words[this.hint] = next;
        spare.cell = target;
        spare.blocks = 0;
        cursor.position = next;
        // Partner: the read-modify-write in mayPark.
        wakeAfterSwap(words, this.peerWakeWord);
        if (payload === Payload.NumberIn) readStaged(this.numberType, this.data, this.cells + (target << 3));
        else if ((next & (this.runLength - 1)) === 0) this.warm();
        return true;
      }
      this.spare.mark(SpareState.Held);
    }
    if (!this.seekAndTrade()) return false;
    if (payload === Payload.NumberIn)
      readStaged(this.numberType, this.data, this.cells + (this.spare.cell << 3));
    return true;
  }

  /**
   * The first half of `trade` in a loop, with one look at the header, one hint and one wake-up for the whole run.
   * The last entry of a lap is left to `trade`.
   */
  moveRun(numbers: NumberArray, start: number, end: number): number {
    const { words, cursor, spare, full, record, turn, data, cells, cellCount, numberType } = this;
    const { position } = cursor;
    if (words[this.hint] !== position) return start;
    if (turn === 0 && (words[Header.Priority] !== 0 || receiversLookGone(words))) return start;
    const index = position & (full - 1);
    const stamp = (position - index + turn) | 0;
    const nextStamp = wrap(stamp + full);
    const first = (this.ring + index) | 0;
    const most = Math.min(end - start, this.capacity - 1 - index, Run.MaxCells - (index % Run.MaxCells));
    let moved = 0;
    for (let { cell } = spare; moved < most; moved++) {
      const found = words[first + moved];
      const target = found ^ stamp;
      if (target < 0 || target >= cellCount) break;
      if (turn === 0) {
        const value = numbers[start + moved];
        if (typeof value !== "number") break;
        staged.value = value;
        if (!writeStaged(numberType, data, cells + (cell << 3))) break;
      }
      words[record + EndpointRecord.Target] = target;
      words[record + EndpointRecord.Spare] = SpareState.Swapping | (cell << SpareState.Bits);
      const won = cas(words, first + moved, found, nextStamp | cell);
      if (won) spare.cell = cell = target;
      words[record + EndpointRecord.Spare] = cell << SpareState.Bits;
      if (!won) break;
      if (turn === 0) continue;
      readStaged(numberType, data, cells + (cell << 3));
      numbers[start + moved] = staged.value;
    }
    if (moved === 0) return start;
    words[this.hint] = cursor.position = (position + moved) | 0;
    wakeAfterSwap(words, this.peerWakeWord);
    if ((cursor.position & (this.runLength - 1)) === 0) this.warm();
    return start + moved;
  }

  /** Expects the next messages to be like the last. */
  private warm(): void {
    const { region, runLength } = this;
    const bytes = region.layout.payloadOffset + this.lastLength;
    if (runLength > 0) warmCells(region, this.row, this.cursor.position, runLength, bytes);
  }

  private seekAndTrade(): boolean {
    const { cursor, spare, full, turn } = this;
    for (let losses = 0; ; losses++) {
      const entry = cursor.seek();
      if (turn === 0 ? !this.maySwap(entry, this.priority.owed()) : (entry & full) === 0) {
        spare.clear();
        if (turn !== 0) this.priority.noteEmpty();
        return false;
      }
      if (spare.swap(cursor.at, entry, wrap(cursor.lap + turn + full) ^ sealOf(entry))) {
        cursor.advance();
        wakeAfterSwap(this.words, this.peerWakeWord);
        return true;
      }
      // Two threads that alternate pass every cache line back and forth. Let the winner have a run.
      pause(Contention.FirstPause << Math.min(losses, Contention.MaxDoublings));
    }
  }

  overwrite(message: Message, givesWay: boolean): Overwrite {
    const { tail, spare, full } = this;
    let owed = givesWay ? this.priority.owed() : NOTHING_OWED;
    if (owed !== NOTHING_OWED) {
      if (!this.hasMessage()) owed = NOTHING_OWED;
      else if ((tail.seek() & full) === 0 && !tail.isNextFree()) return Overwrite.Refused;
    }
    if (!spare.fill(message, owed)) return Overwrite.Refused;
    let entry: number;
    do {
      entry = tail.seek();
      if (sealOf(entry) !== 0) {
        spare.clear();
        return Overwrite.Refused;
      }
      this.number(entry, this.capacity);
    } while (!spare.swap(tail.at, entry, tail.lap | full));
    tail.advance();
    wake(this.words, Header.WakeWords + Side.Receivers);
    if ((entry & full) === 0) return Overwrite.Sent;
    // The head has moved too, and without a hint its next seek would walk over every overwrite.
    this.head.followOverwrite(tail);
    spare.open(this.inbox);
    return Overwrite.Evicted;
  }

  /** A sender takes the oldest message into its inbox, for the sake of its spill blocks. False if there is none. */
  evictOldest(): boolean {
    const { head, spare, full } = this;
    spare.clear();
    for (let entry = head.seek(); (entry & full) !== 0; entry = head.seek()) {
      this.number(entry, 0);
      if (spare.swap(head.at, entry, wrap(head.lap + 2 * full) ^ sealOf(entry))) {
        head.advance();
        wake(this.words, Header.WakeWords + Side.Senders);
        spare.open(this.inbox);
        return true;
      }
    }
    return false;
  }

  seal(): void {
    this.tail.seal();
  }

  clearInbox(): void {
    this.spare.clear();
  }

  isReady(message: Message | undefined): boolean {
    if (message === undefined) return this.hasMessage();
    const owed = this.priority.owed();
    return this.maySwap(this.tail.seek(), owed) && this.spare.hasRoomFor(message, owed);
  }

  mayPark(message: Message | undefined): boolean {
    const { words, cursor } = this;
    // A stalled thread may owe the other side a wake-up, without which both sides would sleep.
    if (this.hasMessage() === (message !== undefined)) wake(words, this.peerWakeWord);
    const entry = cursor.seek();
    if ((entry & this.full) !== this.turn) return cas(words, cursor.at, entry, entry);
    if (message === undefined) return false;
    // The entry that it may not take yet becomes its own when a receiver swaps the one at the head.
    const oldest = this.head.seek();
    return cas(words, this.head.at, oldest, oldest) && !this.isReady(message);
  }

  length(): number {
    this.tail.seek();
    this.head.seek();
    return Math.max(0, this.head.distanceTo(this.tail));
  }

  private hasMessage(): boolean {
    return (this.head.seek() & this.full) !== 0;
  }

  /** May a send take the entry that `tail.seek` has just returned? */
  private maySwap(entry: number, owed: number): boolean {
    if ((entry & this.full) !== 0 || sealOf(entry) !== 0) return false;
    return owed === NOTHING_OWED || this.tail.isNextFree();
  }

  /** Numbers the spare from the cell that it is to replace. If that cell has moved on, the swap fails. */
  private number(entry: number, step: number): void {
    if (!this.isSequenced) return;
    const { region } = this;
    const { f64 } = region.views;
    f64[sequenceAt(region, this.spare.cell)] = f64[sequenceAt(region, entry & (this.full - 1))] + step;
  }
}
