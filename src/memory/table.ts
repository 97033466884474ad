// The endpoint table: a word per endpoint, `(payload << 3 | state) ^ salt`. It is the only record of who is
// open. A separate count could not change in the same step, and would be wrong after a kill.
//
//            join                handOff
//   Free ──────────▶ Open(thread) ◀─────▶ Travelling(ticket)
//    ▲  ╲                 │      takeOver
//    │   ╲ release        ▼ leave
//    │   Sealed ◀─ Dirty ◀─▶ Closing(thread)
//    └───────────────────────────┘
//
// Whatever step a thread dies at, its row names it, and reaper.ts carries on from there.
// Every state but Free, Dirty and Sealed keeps the region from being released.

import { threadToken } from "../host/thread.js";
import { cas, increment, load, peek, poke, store } from "../sync/atomics.js";
import { wakeAnnounced } from "../sync/wake-word.js";
import { KINDS } from "./kinds.js";
import { EndpointRecord, Header, Side, SideBits } from "./layout.js";
import { formatLossNotes, type Loss, sealLossNotes, writeLossNote } from "./loss.js";
import type { Region } from "./region.js";

export const enum Status {
  Free,
  Open,
  Travelling,
  Closing,
  /** Closed, but its cell has not been found yet. */
  Dirty,
  Sealed,
  /** Counted as closed, but its thread may still be running, so its memory stays. */
  Abandoned,
  StateMask = 7,
  StateBits = 3,
  PayloadMask = (1 << 28) - 1,
}

export const enum JoinFailure {
  NoFreeRow = -1,
  SideGone = -2,
}

export function statusOf(state: Status, payload: number): number {
  return (payload << Status.StateBits) | state;
}

export function readStatus(region: Region, row: number): number {
  return load(region.words, Header.Words + row) ^ region.salt;
}

export function swapStatus(region: Region, row: number, expected: number, status: number): boolean {
  return cas(region.words, Header.Words + row, expected ^ region.salt, status ^ region.salt);
}

function writeStatus(region: Region, row: number, status: number): void {
  store(region.words, Header.Words + row, status ^ region.salt);
}

/** Opens the first row of each side for this thread. */
export function formatTable(region: Region): void {
  const { words, layout, salt } = region;
  formatLossNotes(region);
  words.fill(Status.Free ^ salt, Header.Words, Header.Words + layout.endpoints);
  words[Header.HasChildren] = salt;
  for (let record = layout.records; record < layout.ring; record += EndpointRecord.Words) {
    for (let field = EndpointRecord.GivenBy; field <= EndpointRecord.Child; field++)
      words[record + field] = salt;
  }
  for (let side = Side.Senders; side <= Side.Receivers; side++) {
    words[Header.Words + layout.firstRow(side)] = statusOf(Status.Open, threadToken()) ^ salt;
    words[Header.Sides + side] = Math.imul(salt, SideBits.EpochStep) & SideBits.Mask;
    words[Header.HighWater + side] = layout.firstRow(side) + 1;
  }
}

/** For the row's own thread, before each receive. A plain read: a thread may take a message as it is killed. */
export function isAbandoned({ words, salt }: Region, row: number): boolean {
  return ((peek(words, Header.Words + row) ^ salt) & Status.StateMask) === Status.Abandoned;
}

export function countOpen(region: Region, side: Side): number {
  let count = 0;
  const end = region.usedRowsEnd(side);
  for (let row = region.layout.firstRow(side); row < end; row++) {
    const state = readStatus(region, row) & Status.StateMask;
    if (state === Status.Open || state === Status.Travelling) count++;
  }
  return count;
}

/** If true, it stays so until this thread clones or downgrades the sender in `row`. */
export function isSoleSender(region: Region, row: number): boolean {
  const { words } = region;
  const seen = load(words, Header.Sides + Side.Senders);
  for (let other = region.usedRowsEnd(Side.Senders) - 1; other >= 0; other--) {
    if (other !== row && readStatus(region, other) !== Status.Free) return false;
  }
  // A sender that the scan saw closed may have been downgraded first, or cloned behind the scan.
  return load(words, Header.HasWeak) === 0 && load(words, Header.Sides + Side.Senders) === seen;
}

/** Before a weak sender is made. */
export function noteWeakSender({ words }: Region): void {
  store(words, Header.HasWeak, 1);
}

/** Opens one more endpoint on a side and returns its row, or a JoinFailure. */
export function join(region: Region, side: Side, origin: number): number {
  const { words, layout } = region;
  const mine = statusOf(Status.Open, threadToken());
  const mayReturn = side === Side.Receivers && KINDS[layout.dimensions.kind].receiversMayReturn;
  let row = layout.firstRow(side);
  while (!swapStatus(region, row, Status.Free, mine)) {
    if (++row < layout.endRow(side)) continue;
    // The life word is read last, since the side's word may be that of the region's next channel.
    const hasEnded = region.isGone(side) && !mayReturn;
    return !region.isLive() || hasEnded ? JoinFailure.SideGone : JoinFailure.NoFreeRow;
  }
  poke(words, layout.recordOf(row) + EndpointRecord.Origin, origin);
  for (let end = region.usedRowsEnd(side); end <= row; end = region.usedRowsEnd(side)) {
    cas(words, Header.HighWater + side, end, row + 1);
  }
  for (;;) {
    const seen = load(words, Header.Sides + side);
    const isGone = (seen & SideBits.Gone) !== 0;
    if (isGone && !mayReturn) {
      leave(region, row);
      return JoinFailure.SideGone;
    }
    const next =
      (seen + SideBits.EpochStep) & (isGone ? ~(SideBits.Gone | SideBits.Lost) : -1) & SideBits.Mask;
    // The join takes effect here. Partner: the compare-and-swap in markSide.
    if (cas(words, Header.Sides + side, seen, next)) return row;
  }
}

/** Gives the endpoint to whoever shows the returned ticket, which is never 0. */
export function handOff(region: Region, row: number): number {
  const ticket = ((increment(region.words, Header.Tickets) >>> 0) % Status.PayloadMask) + 1;
  poke(region.words, region.layout.recordOf(row) + EndpointRecord.Origin, ticket);
  writeStatus(region, row, statusOf(Status.Travelling, ticket));
  return ticket;
}

/** Succeeds once for a ticket, among all who attach and all who reap. */
export function takeOver(region: Region, row: number, ticket: number): boolean {
  return swapStatus(region, row, statusOf(Status.Travelling, ticket), statusOf(Status.Open, threadToken()));
}

/**
 * Sets Lost, or Gone if no endpoint is open, unless the side has already ended. The caller need not hold the
 * region: a word read while it is live has this channel's salt in its epoch, so a late swap fails.
 */
function markSide(region: Region, side: Side, bit: SideBits.Gone | SideBits.Lost): void {
  // A sender that is lost after a stop had nothing more to send.
  const ended = bit === SideBits.Lost ? SideBits.Gone | SideBits.Stopped : SideBits.Gone;
  for (;;) {
    const seen = load(region.words, Header.Sides + side);
    if ((seen & ended) !== 0 || !region.isLive()) return;
    // The scan can miss a clone that moves behind it. That clone's join has then changed the word.
    if (bit === SideBits.Gone && countOpen(region, side) > 0) return;
    if (cas(region.words, Header.Sides + side, seen, seen | bit)) return;
  }
}

/** Makes the side's end read as PEER_LOST, unless it has already ended or been stopped. */
export function markLost(region: Region, side: Side, loss: Loss): void {
  writeLossNote(region, side, loss);
  markSide(region, side, SideBits.Lost);
}

/** Tells everyone that an endpoint no longer counts. */
export function announceDeparture(region: Region, row: number): void {
  markSide(region, region.layout.sideOf(row), SideBits.Gone);
  // All three: a dead thread may have owed any of these, and this thread's own watches must end too.
  for (let at = Header.WakeWords; at <= Header.MembershipWake; at++) wakeAnnounced(region.words, at, region);
}

/** Closes a row that this thread holds. From its last write on, the region may be someone else's. */
export function leave(region: Region, row: number, as: Status.Free | Status.Dirty = Status.Free): void {
  writeStatus(region, row, statusOf(Status.Closing, threadToken()));
  poke(region.words, region.layout.recordOf(row) + EndpointRecord.Origin, 0);
  announceDeparture(region, row);
  writeStatus(region, row, as);
  releaseIfUnused(region);
}

/** Seals the rows first, so that a racing upgrade or repair either holds the region or finds nothing to take. */
export function releaseIfUnused(region: Region): void {
  if (!region.isGone(Side.Senders) || !region.isGone(Side.Receivers)) return;
  for (let row = 0; row < region.layout.endpoints; row++) {
    for (let status = readStatus(region, row); status !== Status.Sealed; status = readStatus(region, row)) {
      // Whoever holds this row comes here after leaving it.
      if (status !== Status.Free && status !== Status.Dirty) return;
      if (swapStatus(region, row, status, Status.Sealed)) break;
    }
  }
  if (sealLossNotes(region) && sealChildren(region)) region.release();
}

/** Spoils every swap that children.ts may yet make. False if the region has been released meanwhile. */
function sealChildren(region: Region): boolean {
  const { words, layout, salt } = region;
  const sealed = ~salt;
  if (cas(words, Header.HasChildren, salt, sealed) || load(words, Header.HasChildren) === sealed) return true;
  for (let record = layout.records; record < layout.ring; record += EndpointRecord.Words) {
    for (let at = record + EndpointRecord.GivenBy; at <= record + EndpointRecord.Child; at++) {
      for (let seen = load(words, at); seen !== sealed; seen = load(words, at)) {
        if (!region.isLive()) return false;
        cas(words, at, seen, sealed);
      }
    }
  }
  return true;
}
