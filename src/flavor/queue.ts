// The many-to-many queue behind bounded, slot and oneshot: fill a spare cell, then publish it with one swap.
//
//   send       empty(L) → full(L)      at the tail
//   receive    full(L)  → empty(L+1)   at the head
//   overwrite  full(L)  → full(L+1)    at the tail of a full ring, which is also its head
//
// Each takes effect at its swap; "full" and "empty" at the atomic read in `seek`. A thread that dies before
// its swap has changed nothing, and after it has finished but for a hint and a wake-up, which others make good.

import type { Message } from "../codec/message.js";
import { Header, Side, SideBits } from "../memory/layout.js";
import type { Region } from "../memory/region.js";
import { Inbox, Spare } from "../memory/spare.js";
import { peek } from "../sync/atomics.js";
import { wake } from "../sync/signal.js";
import { Overwrite, type OverwritingPort } from "./port.js";
import { Cursor, wrap } from "./ring.js";

/**
 * A plain read is enough: a close that happened before this send is visible to it, and a send that
 * races a close counts as coming first.
 */
export function receiversLookGone(words: Int32Array): boolean {
  return (peek(words, Header.Sides + Side.Receivers) & SideBits.Gone) !== 0;
}

/** The f64 index of a broadcast cell's sequence number. */
export function sequenceAt({ layout }: Region, cell: number): number {
  return (layout.cells + cell * layout.cellBytes) >> 3;
}

export class QueuePort implements OverwritingPort {
  readonly inbox: Inbox;
  readonly spare: Spare;
  private readonly words: Int32Array;
  private readonly tail: Cursor;
  private readonly head: Cursor;
  private readonly full: number;
  private readonly isSender: boolean;
  /** A broadcast sender numbers each cell that it puts in the ring; see broadcast.ts. */
  private readonly isSequenced: boolean;

  constructor(
    private readonly region: Region,
    slot: number,
  ) {
    const { layout } = region;
    this.inbox = new Inbox(region.views, layout);
    this.spare = new Spare(region, slot);
    this.words = region.words;
    this.tail = new Cursor(region, Header.Tail);
    this.head = new Cursor(region, Header.Head);
    this.full = layout.cellMask + 1;
    this.isSender = layout.sideOf(slot) === Side.Senders;
    this.isSequenced = layout.lengthOffset > 0;
  }

  trySend(message: Message): boolean {
    const { words, tail, spare, full } = this;
    if (receiversLookGone(words)) return false;
    let entry = tail.guess();
    if ((entry & full) !== 0 || !spare.fill(message)) return false;
    while (!spare.swap(tail.at, entry, tail.lap | full)) {
      entry = tail.seek();
      if ((entry & full) !== 0) {
        spare.clear();
        return false;
      }
    }
    tail.advance();
    wake(words, Header.Signals + Side.Receivers);
    return true;
  }

  tryRecv(): boolean {
    const { head, spare, full } = this;
    spare.clear();
    for (let entry = head.guess(); (entry & full) !== 0; entry = head.seek()) {
      if (spare.swap(head.at, entry, wrap(head.lap + 2 * full))) return this.took();
    }
    return false;
  }

  overwrite(message: Message): Overwrite {
    const { tail, spare, full } = this;
    if (!spare.fill(message)) return Overwrite.NoSpillSpace;
    let entry: number;
    do {
      entry = tail.seek();
      this.number(entry, this.region.layout.ringWords);
    } while (!spare.swap(tail.at, entry, tail.lap | full));
    tail.advance();
    wake(this.words, Header.Signals + Side.Receivers);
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
      if (spare.swap(head.at, entry, wrap(head.lap + 2 * full))) return this.took();
    }
    return false;
  }

  clearInbox(): void {
    this.spare.clear();
  }

  isReady(message: Message | undefined): boolean {
    return message === undefined ? this.hasMessage() : this.hasFreeEntry() && this.spare.hasRoomFor(message);
  }

  beforePark(): void {
    if (this.hasMessage() === this.isSender) {
      wake(this.words, Header.Signals + (this.isSender ? Side.Receivers : Side.Senders));
    }
  }

  length(): number {
    this.tail.seek();
    this.head.seek();
    return Math.max(0, this.head.distanceTo(this.tail));
  }

  private hasMessage(): boolean {
    return (this.head.seek() & this.full) !== 0;
  }

  private hasFreeEntry(): boolean {
    return (this.tail.seek() & this.full) === 0;
  }

  private took(): true {
    this.head.advance();
    wake(this.words, Header.Signals + Side.Senders);
    this.spare.open(this.inbox);
    return true;
  }

  /** Numbers the spare from the cell that it is to replace. If that cell has moved on, the swap fails. */
  private number(entry: number, step: number): void {
    if (!this.isSequenced) return;
    const { region } = this;
    const { f64 } = region.views;
    f64[sequenceAt(region, this.spare.cell)] = f64[sequenceAt(region, entry & (this.full - 1))] + step;
  }
}
