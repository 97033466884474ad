// Finds the cell of an endpoint whose thread died, while the channel keeps running.
//
// A thread that died in mid-swap left two candidates in its record, and owns exactly one. That one can
// never turn up anywhere else, so a sighting of either proves that it owns the other. There is no sighting
// only while the other cell is with a thread that is itself in mid-swap; then the caller tries again later.
// Dead threads cannot hide each other's cells for good: the one that acted last is always resolved.

import { cas, load, store } from "../sync/atomics.js";
import { EndpointRecord, Flavor } from "./layout.js";
import type { Region } from "./region.js";
import { Home } from "./spare.js";
import { Spill } from "./spill.js";

/** A ring word that holds no cell: a rendezvous endpoint with no offer out. */
export const VACANT = -1;

/** Whichever of the two cells is seen in the ring or with an endpoint, or -1. */
function sight({ words, layout }: Region, one: number, other: number): number {
  for (let at = layout.ring; at < layout.ring + layout.ringWords; at++) {
    const cell = load(words, at) & layout.cellMask;
    if (cell === one || cell === other) return cell;
  }
  for (let slot = 0; slot < layout.cellOwners; slot++) {
    const home = load(words, layout.recordOf(slot) + EndpointRecord.Home);
    const cell = home >> Home.Bits;
    if ((home & Home.StateMask) === Home.Held && (cell === one || cell === other)) return cell;
  }
  return -1;
}

/** Takes back a rendezvous offer, or the cell that a peer left in exchange for it. */
function withdrawOffer({ words, layout }: Region, slot: number, homeAt: number): void {
  const at = layout.ring + slot;
  for (let offer = load(words, at); offer !== VACANT; offer = load(words, at)) {
    // The record comes first, in case this thread dies too.
    store(words, homeAt, ((offer & layout.cellMask) << Home.Bits) | Home.Lent);
    cas(words, at, offer, VACANT);
  }
}

/** Leaves the slot holding one empty cell. False if that must wait. Safe to repeat after dying part-way. */
export function recoverCell(region: Region, slot: number): boolean {
  const { words, layout } = region;
  if (slot >= layout.cellOwners) return true;
  const record = layout.recordOf(slot);
  if (layout.flavor === Flavor.Rendezvous) withdrawOffer(region, slot, record + EndpointRecord.Home);
  const home = load(words, record + EndpointRecord.Home);
  let cell = home >> Home.Bits;
  if ((home & Home.StateMask) === Home.Swapping) {
    const target = load(words, record + EndpointRecord.Target);
    const seen = sight(region, cell, target);
    if (seen < 0) return false;
    if (seen === cell) cell = target;
  }
  store(words, record + EndpointRecord.Home, cell << Home.Bits);
  new Spill(region).freeAllOf(cell);
  return true;
}
