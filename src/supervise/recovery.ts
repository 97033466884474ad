// Finds the cell of an endpoint whose thread died, while the channel keeps running.
//
// A thread that died in mid-swap left two candidates in its record, and owns exactly one. That one can
// never turn up anywhere else, so a sighting of either proves that it owns the other. There is no sighting
// only while the other cell is with a thread that is itself in mid-swap; then the caller tries again later.
// Dead threads cannot hide each other's cells for good: the one that acted last is always resolved.

import { Flavor } from "../memory/kinds.js";
import { EndpointRecord, Header, VACANT } from "../memory/layout.js";
import { dropPriority } from "../memory/priority.js";
import { areSendersStopped, type Region } from "../memory/region.js";
import { Cursor } from "../memory/ring.js";
import { SpareState } from "../memory/spare.js";
import { Spill } from "../memory/spill.js";
import { cas, load, store } from "../sync/atomics.js";

/** Takes back a dead endpoint's offer, or the cell that a peer left in exchange for it. */
function withdrawDeadOffer({ words, layout }: Region, row: number): void {
  const spareAt = layout.recordOf(row) + EndpointRecord.Spare;
  const at = layout.ring + row;
  for (let offer = load(words, at); offer !== VACANT; offer = load(words, at)) {
    // The record comes first, in case this thread dies too.
    store(words, spareAt, ((offer & layout.cellMask) << SpareState.Bits) | SpareState.Lent);
    cas(words, at, offer, VACANT);
  }
}

/** Undoes what a dead endpoint had left out, and finishes a stop that it had begun. Safe to repeat. */
function tidyUpAfter(region: Region, row: number): void {
  const { flavor } = region.layout;
  if (flavor === Flavor.Rendezvous) withdrawDeadOffer(region, row);
  if (flavor === Flavor.Rendezvous || flavor === Flavor.Queue) dropPriority(region, row);
  if (flavor === Flavor.Queue && areSendersStopped(region.words)) new Cursor(region, Header.Tail).seal();
}

/** Whichever of the two cells is seen in the ring or with an endpoint, or -1. */
function sight({ words, layout }: Region, one: number, other: number): number {
  for (let at = layout.ring; at < layout.ring + layout.ringWords; at++) {
    const cell = load(words, at) & layout.cellMask;
    if (cell === one || cell === other) return cell;
  }
  for (let row = 0; row < layout.cellOwners; row++) {
    const spare = load(words, layout.recordOf(row) + EndpointRecord.Spare);
    const cell = spare >> SpareState.Bits;
    if ((spare & SpareState.StateMask) === SpareState.Held && (cell === one || cell === other)) return cell;
  }
  return -1;
}

/** Leaves the row holding one empty cell. False if that must wait. Safe to repeat after dying part-way. */
export function recoverCell(region: Region, row: number): boolean {
  const { words, layout } = region;
  if (row >= layout.cellOwners) return true;
  const record = layout.recordOf(row);
  tidyUpAfter(region, row);
  const spare = load(words, record + EndpointRecord.Spare);
  let cell = spare >> SpareState.Bits;
  if ((spare & SpareState.StateMask) === SpareState.Swapping) {
    const target = load(words, record + EndpointRecord.Target);
    const seen = sight(region, cell, target);
    if (seen < 0) return false;
    if (seen === cell) cell = target;
  }
  store(words, record + EndpointRecord.Spare, cell << SpareState.Bits);
  new Spill(region).freeAllOf(cell);
  return true;
}
