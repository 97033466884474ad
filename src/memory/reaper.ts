// Closes endpoints on behalf of a thread that has ended. The reaper first takes each entry as its own,
// so two reapers never share one, and if it dies too its own supervisor carries on.

import { threadToken } from "../host/thread.js";
import { load } from "../sync/atomics.js";
import { EndpointRecord } from "./layout.js";
import { recoverCell } from "./recovery.js";
import type { Region } from "./region.js";
import {
  announceDeparture,
  Entry,
  entryOf,
  leave,
  markLost,
  readEntry,
  releaseIfUnused,
  swapEntry,
  takeOver,
} from "./table.js";
import { consignedTicket, forgetWard, wardsOf } from "./wards.js";

function closeAdopted(region: Region, slot: number, isLost: boolean): boolean {
  if (isLost) markLost(region, region.layout.sideOf(slot));
  const isRecovered = recoverCell(region, slot);
  leave(region, slot, isRecovered ? Entry.Free : Entry.Dirty);
  return isRecovered;
}

function isOwned(state: Entry): boolean {
  return state === Entry.Open || state === Entry.Closing || state === Entry.Abandoned;
}

/** Closes all that a thread and its wards hold. It must have stopped for good. Follow with `repair`. */
export function reapThread(region: Region, deadToken: number, isLost: boolean): void {
  // Wards were cut off, however their guardian ended. They are younger, which also bounds the recursion.
  for (const ward of wardsOf(region, deadToken).values()) {
    if (ward > deadToken) reapThread(region, ward, true);
    forgetWard(region, deadToken, ward);
  }
  for (let slot = 0; slot < region.layout.endpoints; slot++) {
    const ticket = consignedTicket(region, slot, deadToken);
    if (ticket !== 0) reapHandle(region, slot, ticket, true);
    const entry = readEntry(region, slot);
    const state = entry & Entry.StateMask;
    if (entry >>> Entry.StateBits !== deadToken || !isOwned(state)) continue;
    // One that it had begun to close was not cut off.
    const wasOpen = state === Entry.Open;
    if (swapEntry(region, slot, entry, entryOf(wasOpen ? Entry.Open : Entry.Closing, threadToken()))) {
      closeAdopted(region, slot, isLost && wasOpen);
    }
  }
  forgetWard(region, threadToken(), deadToken);
  // It may have died between leaving its last entry and releasing the region.
  releaseIfUnused(region);
}

/** Closes a handle's endpoint if nobody has attached it. Safe at any time: a later `attach` is refused. */
export function reapHandle(region: Region, slot: number, ticket: number, isLost: boolean): void {
  if (takeOver(region, slot, ticket)) closeAdopted(region, slot, isLost);
}

/** Looks again for the cells that reaping could not find. True if none is left missing. */
export function repair(region: Region): boolean {
  for (;;) {
    let found = false;
    let missing = false;
    for (let slot = 0; slot < region.layout.cellOwners; slot++) {
      if (readEntry(region, slot) !== Entry.Dirty) continue;
      if (!swapEntry(region, slot, Entry.Dirty, entryOf(Entry.Closing, threadToken()))) continue;
      if (closeAdopted(region, slot, false)) found = true;
      else missing = true;
    }
    if (!missing || !found) return !missing;
  }
}

/** The threads that hold endpoints; given a ticket, only endpoints that descend from that handle. */
export function ownersIn(region: Region, ticket?: number): Set<number> {
  const owners = new Set<number>();
  for (let slot = 0; slot < region.layout.endpoints; slot++) {
    const entry = readEntry(region, slot);
    const lineage = load(region.words, region.layout.recordOf(slot) + EndpointRecord.Lineage);
    // Read twice, since the lineage may be that of the slot's next holder.
    const descends = ticket === undefined || (lineage === ticket && readEntry(region, slot) === entry);
    if (isOwned(entry & Entry.StateMask) && descends) owners.add(entry >>> Entry.StateBits);
  }
  return region.isLive() ? owners : new Set();
}

/**
 * For a thread that was told to stop but is not known to have: its endpoints stop counting, so peers get
 * PEER_LOST, but it keeps their memory and the region is not released. If it does go on to close them,
 * the region may be released and reused at any step of this.
 */
export function abandonThread(region: Region, token: number): void {
  for (let slot = 0; slot < region.layout.endpoints; slot++) {
    const open = entryOf(Entry.Open, token);
    if (readEntry(region, slot) !== open) continue;
    markLost(region, region.layout.sideOf(slot));
    if (swapEntry(region, slot, open, entryOf(Entry.Abandoned, token))) announceDeparture(region, slot);
  }
}
