// Broadcast receivers. Senders use the queue's overwrite and never look at them, so no receiver can hold one up.
//
// Each cell in the ring carries the sequence number last written at its index: an f64, so `missed` is exact
// however long a receiver sleeps. A receiver copies a cell to private memory, then checks that the entry has
// not changed, as with a sequence lock. The check is a read-modify-write, because a plain copy may be
// reordered past an atomic load (Hans Boehm, "Can seqlocks get along with programming language memory models?").
// A receive takes effect at that check. Receivers change nothing, so one that dies leaves nothing to repair.

import { damagedRegion } from "../errors.js";
import { EndpointRecord, Header } from "../memory/layout.js";
import type { Region } from "../memory/region.js";
import { Cursor, formatRing } from "../memory/ring.js";
import { Inbox, locate } from "../memory/spare.js";
import { cas, load } from "../sync/atomics.js";
import { privateViews } from "../views.js";
import { sequenceAt } from "./queue.js";
import type { Steps } from "./steps.js";

const enum Copy {
  FirstBytes = 256,
  /** Up to here a word loop beats `subarray` plus `set`, and makes no garbage. */
  WordLoop = 256,
}

export function formatBroadcast(region: Region): void {
  formatRing(region);
  const capacity = region.layout.ringWords;
  for (let cell = 0; cell < capacity; cell++) region.views.f64[sequenceAt(region, cell)] = cell - capacity;
}

export class BroadcastSteps implements Steps {
  readonly inbox: Inbox;
  /** The sequence number of the next message to receive. */
  position: number;
  missed: number;
  private readonly source: Inbox;
  private readonly words: Int32Array;
  private readonly capacity: number;
  private readonly full: number;
  private readonly tail: Cursor;
  private readonly head: Cursor;
  /** The f64 index of the endpoint's record. */
  private readonly record: number;
  /** Reads ahead for `takeLatest`, so that neither this receiver's place nor a view that it has lent is disturbed. */
  private scout: BroadcastSteps | undefined = undefined;

  constructor(
    private readonly region: Region,
    private readonly row: number,
  ) {
    const { layout, views } = region;
    this.inbox = new Inbox(privateViews(Copy.FirstBytes), layout);
    this.source = new Inbox(views, layout);
    this.words = region.words;
    this.capacity = layout.ringWords;
    this.full = layout.cellMask + 1;
    this.tail = new Cursor(region, Header.Tail);
    this.head = new Cursor(region, Header.Head);
    this.record = layout.recordOf(row) / 2;
    this.position = views.f64[this.record + EndpointRecord.Position / 2];
    this.missed = views.f64[this.record + EndpointRecord.Missed / 2];
    if (!Number.isSafeInteger(this.position) || this.position < 0) throw damagedRegion();
  }

  /** Leaves this receiver's place in its record, for whoever attaches it. */
  beforeTransfer(): void {
    const { f64 } = this.region.views;
    f64[this.record + EndpointRecord.Position / 2] = this.position;
    f64[this.record + EndpointRecord.Missed / 2] = this.missed;
  }

  trySend(): boolean {
    return false;
  }

  tryRecv(): boolean {
    for (;;) {
      const at = this.entryAt();
      const entry = load(this.words, at);
      const sequence = this.sequenceOf(entry);
      if (sequence === this.position && (entry & this.full) !== 0) {
        this.copy(entry);
        if (!cas(this.words, at, entry, entry)) continue;
        this.position++;
        return true;
      }
      if (this.isUnwritten(entry, sequence)) return false;
      if (!cas(this.words, at, entry, entry)) continue;
      const oldest = this.oldest();
      if (!(oldest > this.position)) throw damagedRegion();
      this.missed += oldest - this.position;
      this.position = oldest;
    }
  }

  /**
   * Steps whose inbox holds the newest message, if any is retained. A scout that is lapped gets a later one,
   * which was the newest at some moment of this call.
   */
  takeLatest(): Steps | undefined {
    this.scout ??= new BroadcastSteps(this.region, this.row);
    this.scout.position = Math.max(0, this.next() - 1);
    return this.scout.tryRecv() ? this.scout : undefined;
  }

  clearInbox(): void {}

  isReady(): boolean {
    const entry = load(this.words, this.entryAt());
    return !this.isUnwritten(entry, this.sequenceOf(entry));
  }

  mayPark(): boolean {
    return true;
  }

  length(): number {
    return Math.max(0, this.next() - Math.max(this.position, this.oldest()));
  }

  /** The sequence number of the oldest retained message, or of the next one if none is retained. */
  oldest(): number {
    for (;;) {
      const entry = this.head.seek();
      const sequence = this.checkedSequence(this.head.at, entry);
      if (sequence !== undefined) return (entry & this.full) !== 0 ? sequence : sequence + this.capacity;
    }
  }

  /** The sequence number that the next message sent will have. */
  next(): number {
    for (;;) {
      const entry = this.tail.seek();
      const sequence = this.checkedSequence(this.tail.at, entry);
      if (sequence !== undefined) return sequence + this.capacity;
    }
  }

  private entryAt(): number {
    return this.region.layout.ring + (this.position % this.capacity);
  }

  /** Unchecked: the cell may have left the ring. */
  private sequenceOf(entry: number): number {
    return this.region.views.f64[sequenceAt(this.region, entry & (this.full - 1))];
  }

  private checkedSequence(at: number, entry: number): number | undefined {
    const sequence = this.sequenceOf(entry);
    if (!cas(this.words, at, entry, entry)) return undefined;
    if (!Number.isSafeInteger(sequence)) throw damagedRegion();
    return sequence;
  }

  /**
   * Is the next message still to come? The entry's lap, read atomically, says so without a check that would
   * take its cache line from the senders. The sequence number rules out a lap count that has wrapped.
   */
  private isUnwritten(entry: number, sequence: number): boolean {
    return sequence === this.position - this.capacity && this.tail.precedes(entry, this.position);
  }

  /** What it reads may be torn, so `locate` bounds it and nothing is decoded before the check. */
  private copy(entry: number): void {
    const { source, inbox } = this;
    locate(this.region, entry & (this.full - 1), source);
    const { at, length } = source;
    if (length > inbox.views.u8.length)
      inbox.views = privateViews(Math.max(length, 2 * inbox.views.u8.length));
    inbox.length = length;
    inbox.format = source.format;
    if (length > Copy.WordLoop) inbox.views.u8.set(source.views.u8.subarray(at, at + length));
    else for (let word = 0; word << 2 < length; word++) inbox.views.i32[word] = this.words[(at >> 2) + word];
  }
}
