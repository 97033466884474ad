// Node stops a worker's own workers with it, and tells nobody. So a worker that supervises (a guardian) notes
// its wards, and the handles that it gave them, in the region, where its own supervisor finds them.
//
// A guardian need not hold the region, so every word here is mixed with the salt, changed by compare-and-swap,
// and sealed before release.

import { threadToken } from "../host/thread.js";
import { cas, load } from "../sync/atomics.js";
import { EndpointRecord, Header } from "./layout.js";
import type { Region } from "./region.js";
import { Entry, entryOf, readEntry, swapEntry } from "./table.js";

const NOBODY = 0;

function read({ words, layout, salt }: Region, row: number, field: EndpointRecord): number {
  return load(words, layout.recordOf(row) + field) ^ salt;
}

function swap(region: Region, row: number, field: EndpointRecord, from: number, to: number): boolean {
  const { words, layout, salt } = region;
  return cas(words, layout.recordOf(row) + field, from ^ salt, to ^ salt);
}

/** One word for both, so that a note left from an earlier handle matches nothing. */
function consignment(guardian: number, ticket: number): number {
  return Math.imul(guardian, 0x9e3779b1) ^ ticket;
}

/** By row, the wards of a guardian that is this thread or has stopped. One that it had only begun to note is 0. */
export function wardsOf(region: Region, guardian: number): Map<number, number> {
  const wards = new Map<number, number>();
  for (let row = 0; row < region.layout.endpoints; row++) {
    if (read(region, row, EndpointRecord.Guardian) !== guardian) continue;
    const ward = read(region, row, EndpointRecord.Ward);
    // A sealed word is negative. The row is checked again, since another reaper may have freed the row for a living guardian.
    if (ward >= NOBODY && swap(region, row, EndpointRecord.Guardian, guardian, guardian))
      wards.set(row, ward);
  }
  return wards;
}

/**
 * Notes that `ward` cannot outlive this thread, and that it was given the handle with this slot and ticket.
 * There is a row for each endpoint that the channel allows; a ward beyond that is not noted.
 */
export function noteWard(region: Region, ward: number, slot: number, ticket: number): void {
  const { words, salt } = region;
  // Partner: the first swap in sealWards.
  if (!cas(words, Header.Wards, salt, salt ^ 1) && load(words, Header.Wards) !== (salt ^ 1)) return;
  const guardian = threadToken();
  const travelling = entryOf(Entry.Travelling, ticket);
  const old = read(region, slot, EndpointRecord.Consignment);
  if (swapEntry(region, slot, travelling, travelling)) {
    swap(region, slot, EndpointRecord.Consignment, old, consignment(guardian, ticket));
  }
  if ([...wardsOf(region, guardian).values()].includes(ward)) return;
  for (let row = 0; row < region.layout.endpoints; row++) {
    if (!swap(region, row, EndpointRecord.Guardian, NOBODY, guardian)) continue;
    swap(region, row, EndpointRecord.Ward, NOBODY, ward);
    return;
  }
}

/** Frees the row of a ward that has been reaped. */
export function forgetWard(region: Region, guardian: number, ward: number): void {
  for (const [row, noted] of wardsOf(region, guardian)) {
    if (noted !== ward) continue;
    swap(region, row, EndpointRecord.Ward, ward, NOBODY);
    swap(region, row, EndpointRecord.Guardian, guardian, NOBODY);
  }
}

/** The ticket of the slot's handle if the guardian gave it to a ward and nobody has attached it, or 0. */
export function consignedTicket(region: Region, slot: number, guardian: number): number {
  const entry = readEntry(region, slot);
  const ticket = entry >>> Entry.StateBits;
  const isTravelling = (entry & Entry.StateMask) === Entry.Travelling;
  return isTravelling && read(region, slot, EndpointRecord.Consignment) === consignment(guardian, ticket)
    ? ticket
    : 0;
}
