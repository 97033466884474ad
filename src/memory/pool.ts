// Equal regions side by side. A pool has no state of its own: a region is available exactly when its life word
// says Free, so releasing it on any thread returns it, and there is no free list for a dying thread to break.

import { notifyAll } from "../sync/atomics.js";
import { Views } from "../views.js";
import { Header } from "./layout.js";
import { builderOf, claimRegion, freeUnfinished, isRegionFree, prepareRegion } from "./region.js";

export class Pool {
  readonly regionBytes: number;
  /** The region taken last: the likeliest to be free again, and to be in cache. */
  private cursor = 0;

  constructor(
    readonly views: Views,
    readonly count: number,
  ) {
    this.regionBytes = views.u8.length / count;
  }

  /** Done up front, so that taking a region is always one step. */
  prepare(): void {
    for (let index = 0; index < this.count; index++) prepareRegion(this.views.i32, this.baseOf(index));
  }

  available(): number {
    let free = 0;
    for (let index = 0; index < this.count; index++)
      if (isRegionFree(this.views.i32, this.baseOf(index))) free++;
    return free;
  }

  /** Claims a region for this thread to build in. */
  take(): Views | undefined {
    // Twice round: one pass can miss a region freed behind it while another is taken ahead.
    for (let step = 0; step < 2 * this.count; step++) {
      const index = (this.cursor + step) % this.count;
      if (claimRegion(this.views.i32, this.baseOf(index))) {
        this.cursor = index;
        return this.viewsAt(index);
      }
    }
    return undefined;
  }

  *regionsInUse(): Generator<Views> {
    for (let index = 0; index < this.count; index++) {
      if (!isRegionFree(this.views.i32, this.baseOf(index))) yield this.viewsAt(index);
    }
  }

  /** The threads that are part-way through creating a channel. */
  builders(): number[] {
    return [...this.regionsInUse()].map(({ i32 }) => builderOf(i32, 0)).filter((token) => token !== 0);
  }

  freeUnfinished(deadToken: number): void {
    for (const { i32 } of this.regionsInUse()) freeUnfinished(i32, 0, deadToken);
  }

  notifyReleases(): void {
    for (let index = 0; index < this.count; index++)
      notifyAll(this.views.i32, this.baseOf(index) + Header.Life);
  }

  private baseOf(index: number): number {
    return (index * this.regionBytes) / 4;
  }

  private viewsAt(index: number): Views {
    const { buffer, byteOffset } = this.views.u8;
    return new Views(buffer, byteOffset + index * this.regionBytes, this.regionBytes);
  }
}
