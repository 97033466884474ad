// Messages too large for a cell lie in a run of neighbouring blocks, so they are read in place.
//
// A block's tag is 0 when free, or its cell's index plus one. Blocks belong to a cell, not a thread: they
// change hands in the same atomic step as the cell, and a dead endpoint's are those tagged with its cell.

import { cas, load, peek, store } from "../sync/atomics.js";
import { wake } from "../sync/wake-word.js";
import { Header, Side } from "./layout.js";
import type { Region } from "./region.js";

const FREE = 0;

export function tagOf(cell: number): number {
  return cell + 1;
}

export class Spill {
  private readonly words: Int32Array;
  private readonly tags: number;
  private readonly blockCount: number;
  private readonly blockShift: number;
  /** Next fit: runs are freed in the order they were taken, so the block after the last run is the best bet. */
  private cursor = 0;

  constructor({ words, layout }: Region) {
    this.words = words;
    this.tags = layout.tags;
    this.blockCount = layout.blockCount;
    this.blockShift = layout.blockShift;
  }

  blocksFor(bytes: number): number {
    return ((bytes - 1) >> this.blockShift) + 1;
  }

  /** Takes a run for `cell` and returns its first block, or -1 if there is no room. */
  allocate(count: number, cell: number): number {
    const { words, tags } = this;
    for (let first = this.find(count, peekFree); first >= 0; first = this.find(count, loadFree)) {
      let taken = 0;
      while (taken < count && cas(words, tags + first + taken, FREE, tagOf(cell))) taken++;
      // After a lost race this skips the winner's likely run, so two senders do not keep colliding.
      this.cursor = first + count;
      if (taken === count) return first;
      if (taken > 0) this.free(first, taken);
    }
    return -1;
  }

  free(first: number, count: number): void {
    for (let block = first; block < first + count; block++) store(this.words, this.tags + block, FREE);
    wake(this.words, Header.WakeWords + Side.Senders);
  }

  /** Frees whatever a dead endpoint's cell holds, a half-taken or half-freed run included. */
  freeAllOf(cell: number): void {
    for (let at = this.tags; at < this.tags + this.blockCount; at++) {
      if (load(this.words, at) === tagOf(cell)) store(this.words, at, FREE);
    }
  }

  /** Exact enough to park on. */
  hasRoom(count: number): boolean {
    return this.find(count, loadFree) >= 0;
  }

  /** Would there be room if only blocks with these tags stayed taken? */
  hasRoomAround(count: number, pinnedTags: Set<number>): boolean {
    return this.find(count, (words, at) => !pinnedTags.has(load(words, at))) >= 0;
  }

  private find(count: number, isFree: BlockTest): number {
    const ahead = this.findFrom(this.cursor, count, isFree);
    return ahead >= 0 || this.cursor === 0 ? ahead : this.findFrom(0, count, isFree);
  }

  private findFrom(start: number, count: number, isFree: BlockTest): number {
    // Tests a run from its far end, so one taken block rules out every run that would include it.
    for (let first = start; first + count <= this.blockCount; ) {
      let block = first + count - 1;
      while (block >= first && isFree(this.words, this.tags + block)) block--;
      if (block < first) return first;
      first = block + 1;
    }
    return -1;
  }
}

type BlockTest = (words: Int32Array, at: number) => boolean;

const peekFree: BlockTest = (words, at) => peek(words, at) === FREE;
const loadFree: BlockTest = (words, at) => load(words, at) === FREE;
