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
// Whatever step a thread dies at, its entry names it, and reaper.ts carries on from there.
// Every state but Free, Dirty and Sealed keeps the region from being released.

import { threadToken } from "../host/thread.js";
import { cas, increment, load, poke, store } from "../sync/atomics.js";
import { wakeAnnounced } from "../sync/signal.js";
import { EndpointRecord, Header, Kind, Side, SideBits } from "./layout.js";
import type { Region } from "./region.js";

export const enum Entry {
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
  NoFreeEntry = -1,
  SideGone = -2,
}

export function entryOf(state: Entry, payload: number): number {
  return (payload << Entry.StateBits) | state;
}

export function readEntry(region: Region, slot: number): number {
  return load(region.words, Header.Words + slot) ^ region.salt;
}

export function swapEntry(region: Region, slot: number, expected: number, entry: number): boolean {
  return cas(region.words, Header.Words + slot, expected ^ region.salt, entry ^ region.salt);
}

function writeEntry(region: Region, slot: number, entry: number): void {
  store(region.words, Header.Words + slot, entry ^ region.salt);
}

/** Opens the first slot of each side for this thread. */
export function formatTable({ words, layout, salt }: Region): void {
  words.fill(Entry.Free ^ salt, Header.Words, Header.Words + layout.endpoints);
  words[Header.Wards] = salt;
  for (let record = layout.records; record < layout.ring; record += EndpointRecord.Words) {
    for (let field = EndpointRecord.Consignment; field <= EndpointRecord.Ward; field++)
      words[record + field] = salt;
  }
  for (let side = Side.Senders; side <= Side.Receivers; side++) {
    words[Header.Words + layout.firstSlot(side)] = entryOf(Entry.Open, threadToken()) ^ salt;
    words[Header.Sides + side] = Math.imul(salt, SideBits.EpochStep) & SideBits.Mask;
    words[Header.HighWater + side] = layout.firstSlot(side) + 1;
  }
}

export function countOpen(region: Region, side: Side): number {
  let count = 0;
  const end = region.usedSlotsEnd(side);
  for (let slot = region.layout.firstSlot(side); slot < end; slot++) {
    const state = readEntry(region, slot) & Entry.StateMask;
    if (state === Entry.Open || state === Entry.Travelling) count++;
  }
  return count;
}

/** If true, it stays so until this thread clones or downgrades the sender in `slot`. */
export function isSoleSender(region: Region, slot: number): boolean {
  const { words } = region;
  const seen = load(words, Header.Sides + Side.Senders);
  for (let other = region.usedSlotsEnd(Side.Senders) - 1; other >= 0; other--) {
    if (other !== slot && readEntry(region, other) !== Entry.Free) return false;
  }
  // A sender that the scan saw closed may have been downgraded first, or cloned behind the scan.
  return load(words, Header.HasWeak) === 0 && load(words, Header.Sides + Side.Senders) === seen;
}

/** Before a weak sender is made. */
export function noteWeakSender({ words }: Region): void {
  store(words, Header.HasWeak, 1);
}

/** Opens one more endpoint on a side and returns its slot, or a JoinFailure. */
export function join(region: Region, side: Side, lineage: number): number {
  const { words, layout } = region;
  const mine = entryOf(Entry.Open, threadToken());
  // A broadcast sender can subscribe after the last receiver has gone. Otherwise gone is for good.
  const mayReturn = side === Side.Receivers && layout.shape.kind === Kind.Broadcast;
  let slot = layout.firstSlot(side);
  while (!swapEntry(region, slot, Entry.Free, mine)) {
    if (++slot < layout.endSlot(side)) continue;
    // The life word is read last, since the side's word may be that of the region's next channel.
    const hasEnded = (region.isGone(side) && !mayReturn) || !region.isLive();
    return hasEnded ? JoinFailure.SideGone : JoinFailure.NoFreeEntry;
  }
  poke(words, layout.recordOf(slot) + EndpointRecord.Lineage, lineage);
  for (let end = region.usedSlotsEnd(side); end <= slot; end = region.usedSlotsEnd(side)) {
    cas(words, Header.HighWater + side, end, slot + 1);
  }
  for (;;) {
    const seen = load(words, Header.Sides + side);
    const isGone = (seen & SideBits.Gone) !== 0;
    if (isGone && !mayReturn) {
      leave(region, slot);
      return JoinFailure.SideGone;
    }
    const next =
      (seen + SideBits.EpochStep) & (isGone ? ~(SideBits.Gone | SideBits.Lost) : -1) & SideBits.Mask;
    // The join takes effect here. Partner: the compare-and-swap in markSide.
    if (cas(words, Header.Sides + side, seen, next)) return slot;
  }
}

/** Gives the endpoint to whoever shows the returned ticket, which is never 0. */
export function handOff(region: Region, slot: number): number {
  const ticket = ((increment(region.words, Header.Tickets) >>> 0) % Entry.PayloadMask) + 1;
  poke(region.words, region.layout.recordOf(slot) + EndpointRecord.Lineage, ticket);
  writeEntry(region, slot, entryOf(Entry.Travelling, ticket));
  return ticket;
}

/** Succeeds once for a ticket, among all who attach and all who reap. */
export function takeOver(region: Region, slot: number, ticket: number): boolean {
  return swapEntry(region, slot, entryOf(Entry.Travelling, ticket), entryOf(Entry.Open, threadToken()));
}

/**
 * Sets Lost, or Gone if no endpoint is open, unless the side has already ended. The caller need not hold the
 * region: a word read while it is live has this channel's salt in its epoch, so a late swap fails.
 */
function markSide(region: Region, side: Side, bit: SideBits.Gone | SideBits.Lost): void {
  for (;;) {
    const seen = load(region.words, Header.Sides + side);
    if ((seen & SideBits.Gone) !== 0 || !region.isLive()) return;
    // The scan can miss a clone that moves behind it. That clone's join has then changed the word.
    if (bit === SideBits.Gone && countOpen(region, side) > 0) return;
    if (cas(region.words, Header.Sides + side, seen, seen | bit)) return;
  }
}

/** Makes the side's end read as PEER_LOST, unless it has already ended. */
export function markLost(region: Region, side: Side): void {
  markSide(region, side, SideBits.Lost);
}

/** Tells everyone that an endpoint no longer counts. */
export function announceDeparture(region: Region, slot: number): void {
  markSide(region, region.layout.sideOf(slot), SideBits.Gone);
  // All three: a dead thread may have owed any of these, and this thread's own watches must end too.
  for (let at = Header.Signals; at <= Header.MembershipSignal; at++) wakeAnnounced(region.words, at, region);
}

/** Closes an entry that this thread holds. From its last write on, the region may be someone else's. */
export function leave(region: Region, slot: number, as: Entry.Free | Entry.Dirty = Entry.Free): void {
  writeEntry(region, slot, entryOf(Entry.Closing, threadToken()));
  poke(region.words, region.layout.recordOf(slot) + EndpointRecord.Lineage, 0);
  announceDeparture(region, slot);
  writeEntry(region, slot, as);
  releaseIfUnused(region);
}

/** Seals the entries first, so that a racing upgrade or repair either holds the region or finds nothing to take. */
export function releaseIfUnused(region: Region): void {
  if (!region.isGone(Side.Senders) || !region.isGone(Side.Receivers)) return;
  for (let slot = 0; slot < region.layout.endpoints; slot++) {
    for (let entry = readEntry(region, slot); entry !== Entry.Sealed; entry = readEntry(region, slot)) {
      // Whoever holds this entry comes here after leaving it.
      if (entry !== Entry.Free && entry !== Entry.Dirty) return;
      if (swapEntry(region, slot, entry, Entry.Sealed)) break;
    }
  }
  if (sealWards(region)) region.release();
}

/** Spoils every swap that wards.ts may yet make. False if the region has been released meanwhile. */
function sealWards(region: Region): boolean {
  const { words, layout, salt } = region;
  const sealed = ~salt;
  if (cas(words, Header.Wards, salt, sealed) || load(words, Header.Wards) === sealed) return true;
  for (let record = layout.records; record < layout.ring; record += EndpointRecord.Words) {
    for (let at = record + EndpointRecord.Consignment; at <= record + EndpointRecord.Ward; at++) {
      for (let seen = load(words, at); seen !== sealed; seen = load(words, at)) {
        if (!region.isLive()) return false;
        cas(words, at, seen, sealed);
      }
    }
  }
  return true;
}
