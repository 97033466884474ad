// Node stops a worker's own workers with it, and tells nobody. So a worker that supervises (a parent) notes
// its children, and the handles that it gave them, in the region, where its own supervisor finds them.
//
// A parent need not hold the region, so every word here is mixed with the salt, changed by compare-and-swap,
// and sealed before release.

import { threadToken } from "../host/thread.js";
import { EndpointRecord, Header } from "../memory/layout.js";
import type { Region } from "../memory/region.js";
import { readStatus, Status, statusOf, swapStatus } from "../memory/table.js";
import { cas, load } from "../sync/atomics.js";

const NOBODY = 0;

function read({ words, layout, salt }: Region, row: number, field: EndpointRecord): number {
  return load(words, layout.recordOf(row) + field) ^ salt;
}

function swap(region: Region, row: number, field: EndpointRecord, from: number, to: number): boolean {
  const { words, layout, salt } = region;
  return cas(words, layout.recordOf(row) + field, from ^ salt, to ^ salt);
}

/** One word for both, so that a note left from an earlier handle matches nothing. */
function givenBy(parent: number, ticket: number): number {
  return Math.imul(parent, 0x9e3779b1) ^ ticket;
}

/** By row, the children of a parent that is this thread or has stopped. One that it had only begun to note is 0. */
export function childrenOf(region: Region, parent: number): Map<number, number> {
  const children = new Map<number, number>();
  for (let row = 0; row < region.layout.endpoints; row++) {
    if (read(region, row, EndpointRecord.Parent) !== parent) continue;
    const child = read(region, row, EndpointRecord.Child);
    // A sealed word is negative. The row is checked again, since another reaper may have freed the row for a living parent.
    if (child >= NOBODY && swap(region, row, EndpointRecord.Parent, parent, parent)) children.set(row, child);
  }
  return children;
}

/**
 * Notes that `child` cannot outlive this thread, and that it was given the handle with this row and ticket.
 * There is a row for each endpoint that the channel allows; a child beyond that is not noted.
 */
export function noteChild(region: Region, child: number, row: number, ticket: number): void {
  const { words, salt } = region;
  // Partner: the first swap in sealChildren.
  if (!cas(words, Header.HasChildren, salt, salt ^ 1) && load(words, Header.HasChildren) !== (salt ^ 1))
    return;
  const parent = threadToken();
  const travelling = statusOf(Status.Travelling, ticket);
  const old = read(region, row, EndpointRecord.GivenBy);
  if (swapStatus(region, row, travelling, travelling)) {
    swap(region, row, EndpointRecord.GivenBy, old, givenBy(parent, ticket));
  }
  if ([...childrenOf(region, parent).values()].includes(child)) return;
  for (let row = 0; row < region.layout.endpoints; row++) {
    if (!swap(region, row, EndpointRecord.Parent, NOBODY, parent)) continue;
    swap(region, row, EndpointRecord.Child, NOBODY, child);
    return;
  }
}

/** Frees the row of a child that has been reaped. */
export function forgetChild(region: Region, parent: number, child: number): void {
  for (const [row, noted] of childrenOf(region, parent)) {
    if (noted !== child) continue;
    swap(region, row, EndpointRecord.Child, child, NOBODY);
    swap(region, row, EndpointRecord.Parent, parent, NOBODY);
  }
}

/** The ticket of the row's handle if the parent gave it to a child and nobody has attached it, or 0. */
export function givenTicket(region: Region, row: number, parent: number): number {
  const status = readStatus(region, row);
  const ticket = status >>> Status.StateBits;
  const isTravelling = (status & Status.StateMask) === Status.Travelling;
  return isTravelling && read(region, row, EndpointRecord.GivenBy) === givenBy(parent, ticket) ? ticket : 0;
}
