// A guest's slot: Free ──claim──▶ Opening ──▶ Open ──free──▶ Free, in the next generation.
// The guest frees its own slot, and anybody frees that of a guest whose thread has stopped.

import { ChannelError } from "../../errors.js";
import { realNow } from "../../host/clock.js";
import { threadMark } from "../../host/thread.js";
import { add, cas, load, store } from "../../sync/atomics.js";
import type { Hub } from "./hub.js";
import { Header, HOST_SLOT, Lane, Line, Most, Slot, SlotField } from "./layout.js";
import { clearLifeline, LifelineProber } from "./lifeline.js";
import { Stage, seatOf, stageOf, tenancyOf } from "./steps.js";

/** The tenancy of the seat's server, if it is using the slot. Otherwise 0. */
export function joinedTenancy(hub: Hub, slot: number, seat: number): number {
  const joined = load(hub.words, hub.layoutOf(slot).laneAt(seat) + Lane.Joined);
  return joined === tenancyOf(load(hub.words, hub.seatAt(seat))) ? joined : 0;
}

/** Partner: a server stores Joined, and then reads the slot's word again. */
function isJoined(hub: Hub, slot: number): boolean {
  for (let seat = 0; seat < hub.seats; seat++) if (joinedTenancy(hub, slot, seat) !== 0) return true;
  return false;
}

/** Where the slot's lines are whose calls the seat's server has started and not finished. */
export function heldLines(hub: Hub, slot: number, seat: number): number[] {
  const layout = hub.layoutOf(slot);
  const held: number[] = [];
  if (!hub.isLinked(slot, seat)) return held;
  for (let line = 0; line < layout.lines; line++) {
    const at = layout.at + SlotField.Lines + line * Line.Words;
    const word = load(hub.words, at);
    if (seatOf(word) === seat && stageOf(word) >= Stage.Running && stageOf(word) < Stage.Finished)
      held.push(at);
  }
  return held;
}

/** False if the slot is in use. */
export function tryOpenSlot(hub: Hub, slot: number): boolean {
  const { words } = hub;
  const free = load(words, Header.Slots + slot) & ~Slot.StateMask;
  if (!cas(words, Header.Slots + slot, free, free | Slot.Opening)) return false;
  if (isJoined(hub, slot)) {
    store(words, Header.Slots + slot, free);
    return false;
  }
  const layout = hub.layoutOf(slot);
  // The last guest may have left calls on offer.
  if (free !== 0) words.fill(0, layout.at + SlotField.Lines, layout.arenaAt / 4);
  for (let seat = 0; seat < hub.seats; seat++) store(words, layout.laneAt(seat) + Lane.Key, 0);
  for (const field of [SlotField.Tail, SlotField.WantsRoom, SlotField.Load, SlotField.HasBacklog])
    store(words, layout.at + field, 0);
  store(words, layout.at + SlotField.Thread, threadMark());
  clearLifeline(words, layout.at + SlotField.Lifeline);
  store(words, Header.Slots + slot, free | Slot.Open);
  add(words, Header.Roster, 1);
  return true;
}

/** @throws EXHAUSTED */
export function openGuestSlot(hub: Hub): number {
  store(hub.words, Header.Guests, 1);
  for (const mayReap of [false, true]) {
    if (mayReap) reapGuests(hub);
    for (let slot = 1; slot <= Most.Guests; slot++) if (tryOpenSlot(hub, slot)) return slot;
  }
  throw new ChannelError(
    "EXHAUSTED",
    `${Most.Guests} threads are connected to the ${hub.address.kind} already`,
  );
}

/** `open` is the slot's word as it was when open, so a later guest is left alone. */
export function freeSlot(hub: Hub, slot: number, open: number): void {
  if (cas(hub.words, Header.Slots + slot, open, (open & ~Slot.StateMask) + Slot.Generation))
    hub.tellServers();
}

const probers = new WeakMap<Hub, Map<number, [open: number, prober: LifelineProber]>>();

/** Frees the slot if its guest has stopped. Otherwise returns for how long the guest has not answered. */
export function probeGuest(hub: Hub, slot: number, now: number): number {
  const known = probers.get(hub) ?? new Map();
  probers.set(hub, known);
  const open = load(hub.words, Header.Slots + slot);
  if (slot === HOST_SLOT || (open & Slot.StateMask) !== Slot.Open) return 0;
  if (known.get(slot)?.[0] !== open)
    known.set(slot, [open, new LifelineProber(hub.words, hub.layoutOf(slot).at + SlotField.Lifeline)]);
  const prober: LifelineProber = known.get(slot)[1];
  if (prober.hasStopped(now)) freeSlot(hub, slot, open);
  return prober.silence(now);
}

export function reapGuests(hub: Hub): void {
  const now = realNow();
  for (const slot of hub.openSlots()) probeGuest(hub, slot, now);
}
