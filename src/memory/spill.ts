// Messages too large for a cell lie in a run of neighbouring blocks, so they are read in place.
//
// A block's tag is 0 when free, or its cell's index plus one. Blocks belong to a cell, not a thread: they
// change hands in the same atomic step as the cell, and a dead endpoint's are those tagged with its cell.
//
// A page costs memory only once it is touched, so a sender circles the start of the arena, and reaches further
// only when that is full.

import { cas, load, peek, store } from "../sync/atomics.js";
import { wake } from "../sync/wake-word.js";
import { KINDS } from "./kinds.js";
import { Header, Side, Size } from "./layout.js";
import type { Region } from "./region.js";

const FREE = 0;

export function tagOf(cell: number): number {
  return cell + 1;
}

/**
 * The byte offset of a spilled message. Short ones in large blocks would each take a page, and compete for the same
 * few sets of the processor's caches. So they lie in their block's 2 KiB of the annex, if there is one.
 */
export function spilledAt({ layout, hasAnnex }: Region, first: number, length: number): number {
  return hasAnnex && length <= 1 << Size.AnnexShift
    ? layout.bytes + (first << Size.AnnexShift)
    : layout.arena + (first << layout.blockShift);
}

export class Spill {
  private readonly words: Int32Array;
  private readonly tags: number;
  private readonly blockCount: number;
  private readonly blockShift: number;
  /** Next fit: runs are freed in the order they were taken, so the block after the last run is the best bet. */
  private cursor = 0;
  /** Where the cursor goes back to the start. */
  private reach = 0;
  /**
   * If not 0, no run crosses three or four times this. That cuts an arena of five largest messages into parts of
   * three, one and one, and any three messages leave room for the largest in one of them.
   */
  private readonly fenceUnit: number;

  constructor({ words, layout }: Region) {
    this.words = words;
    this.tags = layout.tags;
    this.blockCount = layout.blockCount;
    this.blockShift = layout.blockShift;
    this.fenceUnit = KINDS[layout.dimensions.kind].replacesInOneStep ? layout.largestRun : 0;
  }

  blocksFor(bytes: number): number {
    return ((bytes - 1) >> this.blockShift) + 1;
  }

  /** Takes a run for `cell`, with `owed` free blocks after it. Returns its first block, or -1 if there is no room. */
  allocate(count: number, owed: number, cell: number): number {
    const { words, tags } = this;
    const wanted = count + owed;
    for (let first = this.find(wanted, peekFree); first >= 0; first = this.find(wanted, loadFree)) {
      let taken = 0;
      while (taken < count && cas(words, tags + first + taken, FREE, tagOf(cell))) taken++;
      // After a lost race this skips the winner's likely run, so two senders do not keep colliding.
      const end = first + count;
      this.cursor = end;
      // A quarter more than is needed, so that a growing queue searches from the start only now and then.
      if (end > this.reach) this.reach = Math.min(end + (end >> 2), this.blockCount);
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
    const ahead = this.findBetween(this.cursor, this.reach, count, isFree);
    return ahead >= 0 ? ahead : this.findBetween(0, this.blockCount, count, isFree);
  }

  private findBetween(start: number, end: number, count: number, isFree: BlockTest): number {
    const { fenceUnit } = this;
    for (let first = start; first + count <= end; ) {
      const fence = fenceUnit * (first < 3 * fenceUnit ? 3 : 4);
      if (first < fence && first + count > fence) {
        first = fence;
        continue;
      }
      // Tests a run from its far end, so one taken block rules out every run that would include it.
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
