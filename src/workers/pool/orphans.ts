// The calls that workers are running for guests that have been killed. Nobody else is left to cancel them.
// A worker stays joined to such a guest's slot until it has finished their lines, so the lines are not reused.

import type { Hub } from "../../calls/protocol/hub.js";
import { Header, Most } from "../../calls/protocol/layout.js";
import { heldLines, joinedTenancy, reapGuests } from "../../calls/protocol/slots.js";
import { cancel, condemn, revoke } from "../../calls/protocol/steps.js";
import { Alarm } from "../../calls/waiting/alarm.js";
import { load } from "../../sync/atomics.js";

export class Orphans {
  /** Slots whose calls are having their grace. */
  private readonly graced = new Set<number>();

  constructor(private readonly hub: Hub) {}

  cancelAll(): void {
    const { hub } = this;
    reapGuests(hub);
    if (hub.address.cancelGrace === Infinity) return;
    for (let slot = 1; slot <= Most.Guests; slot++) {
      const word = load(hub.words, Header.Slots + slot);
      if (word === 0 || hub.isOpen(word) || this.graced.has(slot)) continue;
      for (let seat = 0; seat < hub.seats; seat++) this.cancelHeld(slot, word, seat);
    }
  }

  private cancelHeld(slot: number, slotWord: number, seat: number): void {
    const { hub } = this;
    const { words } = hub;
    const tenancy = joinedTenancy(hub, slot, seat);
    if (tenancy === 0) return;
    const isSameGuest = (): boolean => load(words, Header.Slots + slot) === slotWord;
    const lines = heldLines(hub, slot, seat).filter((at) => isSameGuest() && cancel(words, at));
    if (lines.length === 0) return;
    this.graced.add(slot);
    new Alarm(() => {
      this.graced.delete(slot);
      if (!lines.some((at) => isSameGuest() && condemn(words, at))) return;
      revoke(words, hub.seatAt(seat), tenancy);
      hub.tellAskers();
    }, hub.address.cancelGrace);
  }
}
