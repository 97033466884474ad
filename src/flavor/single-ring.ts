// One sender, one receiver, fixed-size messages: Lamport's ring, with each side caching the other's counter.
//
// The sender writes cells past the tail, then sets the tail: a send takes effect there. The receiver copies
// cells from the head, then moves the head by compare-and-swap: a receive takes effect there. That swap is
// what allows overwriting: the ring has a cell to spare, so the sender publishes first, then races the
// receiver for the oldest message. A receiver that loses may have copied a torn cell, and drops the copy.
// A thread that dies between steps leaves the other a consistent ring, and has no successor.
//
// The tail too is set by compare-and-swap, which fails only once stopping the senders has sealed it.

import { NumberType } from "../codec/codec.js";
import type { Message } from "../codec/message.js";
import { ChunkedReader, copyNumbers, type NumberArray, numberArrayOver } from "../codec/number-array.js";
import { readStaged, staged, writeStaged } from "../codec/staged.js";
import { damagedRegion } from "../errors.js";
import { Header, Side } from "../memory/layout.js";
import { areSendersStopped, type Region } from "../memory/region.js";
import { Inbox } from "../memory/spare.js";
import { cas, load, peek, setBits } from "../sync/atomics.js";
import { wakeAfterSwap } from "../sync/wake-word.js";
import { privateViews, type Views } from "../views.js";
import { receiversLookGone } from "./queue.js";
import { type BulkSteps, type NumberSteps, Overwrite, type OverwritingSteps } from "./steps.js";
import { Run, runLengthOf, warmBytes } from "./warming.js";

const enum Counter {
  Mask = 0x3fffffff,
  /** Just below the wrap, so the wrap is an everyday path. */
  First = Mask - 15,
  Seal = Mask + 1,
}

export function formatSingleRing({ words }: Region): void {
  words[Header.Tail] = words[Header.Head] = Counter.First;
}

export class SingleRingSteps implements BulkSteps, OverwritingSteps, NumberSteps {
  readonly inbox: Inbox;
  readonly numbers: NumberArray | undefined;
  private readonly reader: ChunkedReader | undefined;
  private readonly words: Int32Array;
  private readonly views: Views;
  private readonly capacity: number;
  private readonly cells: number;
  private readonly cellBytes: number;
  private readonly indexMask: number;
  private readonly data: DataView;
  private readonly side: Side;
  /** See warming.ts. */
  private readonly runLength: number;
  /** This side's own counter is exact, but for evictions. The other's may be behind. */
  private tail: number;
  private head: number;

  constructor(
    { words, views, layout }: Region,
    row: number,
    private readonly numberType: NumberType,
  ) {
    this.inbox = new Inbox(privateViews(layout.cellBytes), layout);
    this.numbers = numberArrayOver(numberType, views, layout.cells, layout.cellCount);
    this.words = words;
    this.views = views;
    this.capacity = layout.dimensions.capacity;
    this.cells = layout.cells;
    this.cellBytes = layout.cellBytes;
    this.indexMask = layout.cellCount - 1;
    this.data = views.data;
    this.side = layout.sideOf(row);
    this.runLength = layout.cellBytes <= Run.MaxBytes ? runLengthOf(layout) : 0;
    this.reader = this.numbers && this.side === Side.Receivers ? new ChunkedReader(this.numbers) : undefined;
    this.head = load(words, Header.Head);
    this.tail = load(words, Header.Tail) & Counter.Mask;
  }

  trySend(message: Message): boolean {
    const { words, tail } = this;
    if (receiversLookGone(words) || (this.used() >= this.capacity && this.room(1) <= 0)) return false;
    this.write(message, tail);
    if (!this.publish(1)) return false;
    if ((this.tail & (this.runLength - 1)) === 0) this.warm();
    return true;
  }

  tryRecv(): boolean {
    while (this.head !== this.tail || this.available(1) > 0) {
      this.read();
      if (this.consume(1)) return true;
    }
    return false;
  }

  /** `publish` and `consume` written out. It is too long for V8 to inline, which keeps its callers short. */
  moveStaged(): boolean {
    const { words, numberType } = this;
    if (this.side === Side.Senders) {
      const { tail } = this;
      if (((tail - this.head) & Counter.Mask) >= this.capacity) {
        this.head = load(words, Header.Head);
        if (((tail - this.head) & Counter.Mask) >= this.capacity) return false;
      }
      if (receiversLookGone(words)) return false;
      const index = tail & this.indexMask;
      if (numberType === NumberType.F64)
        this.data.setFloat64((this.cells + (index << 3)) | 0, staged.value, true);
      else if (!writeStaged(numberType, this.data, this.cells + index * this.cellBytes)) return false;
      const next = (tail + 1) & Counter.Mask;
      if (!cas(words, Header.Tail, tail, next)) return false;
      this.tail = next;
      wakeAfterSwap(words, Header.WakeWords + Side.Receivers);
      if ((next & (this.runLength - 1)) === 0) this.warm();
      return true;
    }
    if (this.head === this.tail) {
      if (peek(words, Header.Head) !== this.head) return false;
      this.tail = load(words, Header.Tail) & Counter.Mask;
      if (this.head === this.tail) return false;
    }
    const { head } = this;
    const index = head & this.indexMask;
    if (numberType === NumberType.F64)
      staged.value = this.data.getFloat64((this.cells + (index << 3)) | 0, true);
    else readStaged(numberType, this.data, this.cells + index * this.cellBytes);
    const next = (head + 1) & Counter.Mask;
    this.head = next;
    if (!cas(words, Header.Head, head, next)) {
      this.catchUp();
      return false;
    }
    wakeAfterSwap(words, Header.WakeWords + Side.Senders);
    return true;
  }

  overwrite(message: Message): Overwrite {
    const isFull = this.room(1) <= 0;
    this.write(message, this.tail);
    if (!this.publish(1)) return Overwrite.Refused;
    if (!isFull) return Overwrite.Sent;
    // Only this thread writes cells, so the copy is whole. If the receiver wins, it made the room first.
    this.read();
    const oldest = this.head;
    this.head = (oldest + 1) & Counter.Mask;
    return cas(this.words, Header.Head, oldest, this.head) ? Overwrite.Evicted : Overwrite.Sent;
  }

  sendNumbers(values: NumberArray, start: number): number {
    const wanted = values.length - start;
    const count = Math.min(wanted, this.room(wanted));
    if (count <= 0 || receiversLookGone(this.words)) return 0;
    const index = this.tail & this.indexMask;
    const beforeWrap = Math.min(count, this.indexMask + 1 - index);
    copyNumbers(values, start, this.numbers as NumberArray, index, beforeWrap);
    if (beforeWrap < count)
      copyNumbers(values, start + beforeWrap, this.numbers as NumberArray, 0, count - beforeWrap);
    return this.publish(count) ? count : 0;
  }

  recvNumbers(target: NumberArray, start: number): number {
    const reader = this.reader as ChunkedReader;
    const wanted = target.length - start;
    for (;;) {
      const count = Math.min(wanted, this.available(wanted), this.capacity);
      if (count <= 0) return 0;
      const index = this.head & this.indexMask;
      const beforeWrap = Math.min(count, this.indexMask + 1 - index);
      reader.copy(index, target, start, beforeWrap);
      if (beforeWrap < count) reader.copy(0, target, start + beforeWrap, count - beforeWrap);
      if (this.consume(count)) return count;
    }
  }

  seal(): void {
    setBits(this.words, Header.Tail, Counter.Seal);
  }

  clearInbox(): void {}

  isReady(): boolean {
    return this.side === Side.Senders ? this.room(1) > 0 : this.available(1) > 0;
  }

  /** `isReady` has just refreshed the other side's counter. */
  mayPark(): boolean {
    const { words, head, tail } = this;
    return this.side === Side.Senders
      ? cas(words, Header.Head, head, head)
      : cas(words, Header.Tail, tail, tail);
  }

  length(): number {
    const head = load(this.words, Header.Head);
    return Math.min((load(this.words, Header.Tail) - head) & Counter.Mask, this.capacity);
  }

  /** By the cached counters. Above capacity in mid-overwrite, or when a receiver has missed evictions. */
  private used(): number {
    return (this.tail - this.head) & Counter.Mask;
  }

  private room(wanted: number): number {
    if (this.capacity - this.used() < wanted) this.head = load(this.words, Header.Head);
    return this.capacity - this.used();
  }

  private available(wanted: number): number {
    if (this.used() < wanted) {
      if (peek(this.words, Header.Head) === this.head)
        this.tail = load(this.words, Header.Tail) & Counter.Mask;
      else this.catchUp();
    }
    return this.used();
  }

  /** After evictions. Head first, so the cached tail is never behind it. */
  private catchUp(): void {
    this.head = load(this.words, Header.Head);
    this.tail = load(this.words, Header.Tail) & Counter.Mask;
  }

  private write(message: Message, tail: number): void {
    const at = this.cells + (tail & this.indexMask) * this.cellBytes;
    if (this.cellBytes === 1) this.views.u8[at] = (message.borrowed ?? message.scratch.u8)[0];
    else message.copyTo(this.views, at);
  }

  private read(): void {
    const { words, cellBytes } = this;
    const at = this.cells + (this.head & this.indexMask) * cellBytes;
    const copy = this.inbox.views;
    if (cellBytes === 1) copy.u8[0] = this.views.u8[at];
    else for (let word = 0; word << 2 < cellBytes; word++) copy.i32[word] = words[(at >> 2) + word];
  }

  /** The tail is at the start of a run, so the run does not wrap. */
  private warm(): void {
    const { runLength, cellBytes } = this;
    if (runLength === 0 || this.capacity - this.used() < runLength) return;
    warmBytes(this.views.u8, this.cells + (this.tail & this.indexMask) * cellBytes, runLength * cellBytes);
  }

  /** False if the tail is sealed. */
  private publish(count: number): boolean {
    const next = (this.tail + count) & Counter.Mask;
    if (!cas(this.words, Header.Tail, this.tail, next)) {
      if (areSendersStopped(this.words)) return false;
      throw damagedRegion();
    }
    this.tail = next;
    wakeAfterSwap(this.words, Header.WakeWords + Side.Receivers);
    return true;
  }

  /** False if the sender has evicted the message at the head. */
  private consume(count: number): boolean {
    const { words } = this;
    const next = (this.head + count) & Counter.Mask;
    if (cas(words, Header.Head, this.head, next)) {
      this.head = next;
      wakeAfterSwap(words, Header.WakeWords + Side.Senders);
      return true;
    }
    this.catchUp();
    return false;
  }
}
