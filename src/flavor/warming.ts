// An atomic waits for the writes before it, and the first write to a cache line that a receiver has read waits for
// the other core. So a sender writes to a whole run of the empty cells ahead of it, and those waits overlap.

import { bitsFor, type Layout, Size } from "../memory/layout.js";
import type { Region } from "../memory/region.js";
import { isSoleSender } from "../memory/table.js";
import { load, peek } from "../sync/atomics.js";

export const enum Run {
  MaxCells = 64,
  /** A shorter one costs more than it saves. */
  MinCells = 8,
  /** Of a cell. A longer copy overlaps its own waits. */
  MaxBytes = 256,
}

/** The cells in a run: a power of two, up to a quarter of the ring. 0 if the ring is too small. */
export function runLengthOf({ dimensions }: Layout): number {
  const cells = Math.min(Run.MaxCells, 1 << bitsFor(dimensions.capacity >> 3));
  return cells < Run.MinCells ? 0 : cells;
}

/** Overwrites a byte of each cache line in the range, wherever lines begin. */
export function warmBytes(u8: Uint8Array, start: number, bytes: number): void {
  for (let offset = 0; offset < bytes - 8; offset += Size.Line) u8[start + offset] = 0;
  u8[start + bytes - 1] = 0;
}

/**
 * Warms the first `bytes` of the queue's `count` cells from `position`. Only senders take empty cells out of the
 * ring, so while there can be no other sender, they are all this one's.
 */
export function warmCells(region: Region, row: number, position: number, count: number, bytes: number): void {
  const { words, views, layout } = region;
  const { ring, cellMask, cells, cellBytes, cellCount } = layout;
  const index = position & cellMask;
  const lap = position - index;
  const first = ring + index;
  if (index + count > layout.ringWords || !isSoleSender(region, row)) return;
  // Small cells that share a line mostly follow each other in the ring too, so one stands for the rest.
  const step = (Size.Line / cellBytes) | 0 || 1;
  // Each atomic read follows a receiver's use of that cell. All come first, so that the writes lie close together.
  let end = first;
  while (end < first + count && (load(words, end) ^ lap) >>> 0 < cellCount) end += step;
  for (let at = first; at < end; at += step) {
    const cell = peek(words, at) & cellMask;
    warmBytes(views.u8, cells + cell * cellBytes, Math.min(bytes, Run.MaxBytes));
  }
}
