// The ring of words that queues and broadcasts share. Laps per entry follow Dmitry Vyukov's bounded queue;
// cells that pass through a ring of indices follow Ruslan Nikolaev's SCQ.
//
//   entry:     [ lap | full | cell  ]      31 bits, signed, so it is a small integer in every engine
//   position:  [ lap |  0   | index ]
//
// An entry only moves forward: empty(L) → full(L) → empty(L+1), or full(L) → full(L+1) by an overwrite.
// Positions are written in order and consumed in order. So any entry proves how far both ends have come,
// and the Tail and Head words are only hints of where to start looking.
//
// Stopping the senders seals the entry at the tail, by flipping its 32nd bit. No sender swaps a sealed entry, and a
// receiver that empties one leaves it sealed, so the tail never moves again.

import { damagedRegion } from "../errors.js";
import { cas, load, peek, poke } from "../sync/atomics.js";
import { Header, type Layout } from "./layout.js";
import type { Region } from "./region.js";

export const wrap = (word: number): number => {
  return (word << 1) >> 1;
};

const SEAL = 1 << 31;

/** SEAL, or 0. */
export const sealOf = (entry: number): number => {
  return entry ^ wrap(entry);
};

/** Two laps below the wrap, so the wrap is an everyday path. */
function firstLap({ cellMask }: Layout): number {
  return 0x40000000 - 4 * (cellMask + 1);
}

export function formatRing({ words, layout }: Region): void {
  const lap = firstLap(layout);
  for (let index = 0; index < layout.ringWords; index++) words[layout.ring + index] = lap | index;
  words[Header.Tail] = words[Header.Head] = lap;
}

/** One endpoint's view of one end of the ring. */
export class Cursor {
  /** Never ahead of the true end: this thread has itself seen or made every step that it passed. */
  position: number;
  private readonly words: Int32Array;
  private readonly ring: number;
  private readonly start: number;
  private readonly capacity: number;
  private readonly indexMask: number;
  private readonly full: number;
  /** How far an entry's stamp is ahead of the lap when it is this end's turn: 0 for the tail, `full` for the head. */
  private readonly turn: number;

  constructor(
    { words, layout }: Region,
    private readonly hint: Header.Tail | Header.Head,
  ) {
    this.words = words;
    this.ring = layout.ring;
    this.capacity = layout.ringWords;
    this.indexMask = layout.cellMask;
    this.full = layout.cellMask + 1;
    this.turn = hint === Header.Tail ? 0 : this.full;
    this.start = firstLap(layout);
    this.position = this.start;
  }

  /** The word index of the entry at the cursor. */
  get at(): number {
    return this.ring + (this.position & this.indexMask);
  }

  get lap(): number {
    return this.position & ~this.indexMask;
  }

  /** Moves to this end and returns its entry: this end's turn, or one step short of it (full, or empty). */
  seek(): number {
    const { words, ring, indexMask, full, turn } = this;
    const hinted = peek(words, this.hint);
    let position = this.position;
    if (hinted !== position) {
      // Only the hint's index is trusted, and only as a place to look.
      const index = hinted & indexMask;
      const before = (index === 0 || index > this.capacity ? this.capacity : index) - 1;
      position = this.after(load(words, ring + before), before);
    }
    for (let firstEntry = indexMask; ; ) {
      const index = position & indexMask;
      const entry = load(words, ring + index);
      const behind = wrap((position & ~indexMask) + turn - (entry & ~indexMask));
      if (behind === 0 || behind === full) {
        this.position = position;
        if (hinted !== position) poke(words, this.hint, position);
        return entry;
      }
      if (index === 0) {
        // In a sound ring, a whole circuit either finds the end or sees the first entry change.
        if (entry === firstEntry) throw damagedRegion();
        firstEntry = entry;
      }
      position = this.after(entry, index);
    }
  }

  /** For the tail: has the entry after the one at the cursor been emptied for its lap? */
  isNextFree(): boolean {
    const { indexMask } = this;
    const next = this.next(this.position);
    return wrap((next & ~indexMask) - (load(this.words, this.ring + (next & indexMask)) & ~indexMask)) <= 0;
  }

  /** For the tail. */
  seal(): void {
    for (let entry = this.seek(); sealOf(entry) === 0; entry = this.seek())
      cas(this.words, this.at, entry, entry ^ SEAL);
  }

  /** Steps past the entry that this thread has just swapped. */
  advance(): void {
    this.position = this.next(this.position);
    poke(this.words, this.hint, this.position);
  }

  /** Puts the head where an overwrite has left it: a lap behind the tail. */
  followOverwrite(tail: Cursor): void {
    this.position = wrap(tail.position - 2 * this.full);
    poke(this.words, this.hint, this.position);
  }

  /** How many positions lie from this cursor up to `other`. */
  distanceTo(other: Cursor): number {
    const laps = wrap(other.lap - this.lap) / (2 * this.full);
    return laps * this.capacity + other.at - this.at;
  }

  /** Does the entry show that the `count`th message ever, at the entry's index, has not been written yet? */
  precedes(entry: number, count: number): boolean {
    const lap = this.start + Math.imul(Math.floor(count / this.capacity), 2 * this.full);
    const behind = wrap(lap - (entry & ~this.indexMask));
    return behind === 0 || behind === this.full;
  }

  /** The position after the last one that this end has passed at an entry. */
  private after(entry: number, index: number): number {
    return this.next(wrap((entry - this.turn - this.full) & -(2 * this.full)) | index);
  }

  private next(position: number): number {
    const index = position & this.indexMask;
    return index + 1 < this.capacity ? position + 1 : wrap(position - index + 2 * this.full);
  }
}
