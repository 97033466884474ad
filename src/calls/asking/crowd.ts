// The load of all a hub's askers together, which is what `maxQueue` limits.

import { load } from "../../sync/atomics.js";
import type { Hub } from "../protocol/hub.js";
import { Header, Line, SlotField } from "../protocol/layout.js";
import { reapGuests } from "../protocol/slots.js";
import { Stage, stageOf } from "../protocol/steps.js";

export class Crowd {
  private roster = -1;
  private slots: number[] = [];

  constructor(private readonly hub: Hub) {}

  /** Each asker stores its own load before it reads the others', so two cannot both take the last place. */
  load(): number {
    const { hub } = this;
    const roster = load(hub.words, Header.Roster);
    if (roster !== this.roster) this.slots = hub.openSlots();
    this.roster = roster;
    let total = 0;
    for (const slot of this.slots) total += load(hub.words, hub.layoutOf(slot).at + SlotField.Load);
    return total;
  }

  /**
   * Slower. It leaves out guests that have been killed, and replies that another asker is too busy to read. Only for
   * a hub with a `maxQueue`, since elsewhere a line stays finished after its reply is read.
   */
  trueLoad(ownSlot: number): number {
    const { hub } = this;
    if (this.slots.length > 1) reapGuests(hub);
    let total = this.load();
    for (const slot of this.slots) {
      const { at, lines } = hub.layoutOf(slot);
      if (slot === ownSlot || load(hub.words, at + SlotField.Load) === 0) continue;
      for (let line = 0; line < lines; line++)
        if (stageOf(load(hub.words, at + SlotField.Lines + line * Line.Words)) === Stage.Finished) total--;
    }
    return total;
  }
}
