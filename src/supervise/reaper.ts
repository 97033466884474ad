// Closes endpoints on behalf of a thread that has ended. The reaper first takes each row as its own,
// so two reapers never share one, and if it dies too its own supervisor carries on.

import { threadToken } from "../host/thread.js";
import { EndpointRecord } from "../memory/layout.js";
import { dropUnfinishedNotes, type Loss } from "../memory/loss.js";
import type { Region } from "../memory/region.js";
import {
  announceDeparture,
  leave,
  markLost,
  readStatus,
  releaseIfUnused,
  Status,
  statusOf,
  swapStatus,
  takeOver,
} from "../memory/table.js";
import { load } from "../sync/atomics.js";
import { childrenOf, forgetChild, givenTicket } from "./children.js";
import { recoverCell } from "./recovery.js";

function closeAdopted(region: Region, row: number, loss: Loss | undefined): boolean {
  if (loss) markLost(region, region.layout.sideOf(row), loss);
  const isRecovered = recoverCell(region, row);
  leave(region, row, isRecovered ? Status.Free : Status.Dirty);
  return isRecovered;
}

function isOwned(state: Status): boolean {
  return state === Status.Open || state === Status.Closing || state === Status.Abandoned;
}

/** Closes all that a thread and its children hold. It must have stopped for good. Follow with `repair`. */
export function reapThread(region: Region, deadToken: number, loss: Loss | undefined): void {
  dropUnfinishedNotes(region, deadToken);
  // Its children were cut off, however their parent ended. They are younger, which also bounds the recursion.
  for (const child of childrenOf(region, deadToken).values()) {
    if (child > deadToken) reapThread(region, child, loss ?? {});
    forgetChild(region, deadToken, child);
  }
  for (let row = 0; row < region.layout.endpoints; row++) {
    const ticket = givenTicket(region, row, deadToken);
    if (ticket !== 0) reapHandle(region, row, ticket, loss ?? {});
    const status = readStatus(region, row);
    const state = status & Status.StateMask;
    if (status >>> Status.StateBits !== deadToken || !isOwned(state)) continue;
    // One that it had begun to close was not cut off.
    const wasOpen = state === Status.Open;
    if (swapStatus(region, row, status, statusOf(wasOpen ? Status.Open : Status.Closing, threadToken()))) {
      closeAdopted(region, row, wasOpen ? loss : undefined);
    }
  }
  forgetChild(region, threadToken(), deadToken);
  // It may have died between leaving its last row and releasing the region.
  releaseIfUnused(region);
}

/** Closes a handle's endpoint if nobody has attached it. Safe at any time: a later `attach` is refused. */
export function reapHandle(region: Region, row: number, ticket: number, loss: Loss | undefined): void {
  if (takeOver(region, row, ticket)) closeAdopted(region, row, loss);
}

/** Looks again for the cells that reaping could not find. True if none is left missing. */
export function repair(region: Region): boolean {
  for (;;) {
    let found = false;
    let missing = false;
    for (let row = 0; row < region.layout.cellOwners; row++) {
      if (readStatus(region, row) !== Status.Dirty) continue;
      if (!swapStatus(region, row, Status.Dirty, statusOf(Status.Closing, threadToken()))) continue;
      if (closeAdopted(region, row, undefined)) found = true;
      else missing = true;
    }
    if (!missing || !found) return !missing;
  }
}

/** The threads that hold endpoints; given a ticket, only endpoints that descend from that handle. */
export function ownersIn(region: Region, ticket?: number): Set<number> {
  const owners = new Set<number>();
  for (let row = 0; row < region.layout.endpoints; row++) {
    const status = readStatus(region, row);
    const origin = load(region.words, region.layout.recordOf(row) + EndpointRecord.Origin);
    // Read twice, since the origin may be that of the row's next holder.
    const descends = ticket === undefined || (origin === ticket && readStatus(region, row) === status);
    if (isOwned(status & Status.StateMask) && descends) owners.add(status >>> Status.StateBits);
  }
  return region.isLive() ? owners : new Set();
}

/**
 * For a thread that was told to stop but is not known to have: its endpoints stop counting, so peers get
 * PEER_LOST, but it keeps their memory and the region is not released. If it does go on to close them,
 * the region may be released and reused at any step of this.
 */
export function abandonThread(region: Region, token: number, loss: Loss): void {
  for (let row = 0; row < region.layout.endpoints; row++) {
    const open = statusOf(Status.Open, token);
    if (readStatus(region, row) !== open) continue;
    markLost(region, region.layout.sideOf(row), loss);
    if (swapStatus(region, row, open, statusOf(Status.Abandoned, token))) announceDeparture(region, row);
    releaseIfUnused(region);
  }
}
