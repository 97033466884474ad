// One asker's ring, as one server goes through it.

import { cas, load } from "../../sync/atomics.js";
import type { Link } from "../link.js";
import { ID_MASK, Line, SlotField } from "../protocol/layout.js";
import { Stage, seatOf, stageOf, take } from "../protocol/steps.js";
import type { Run } from "./run.js";

export class Intake {
  /** The word of the line that `take` last gave. */
  taken = 0;
  /** The run whose body is on its way. That asker's later calls wait behind it. */
  fetching: Run | undefined = undefined;
  /** Every id before this has been looked at. */
  private cursor: number;
  private readonly words: Int32Array;
  private readonly slotAt: number;
  private readonly lines: number;

  constructor(
    readonly link: Link,
    /** The slot's word when it was joined. */
    readonly slotWord: number,
  ) {
    const { at, lines } = link.hub.layoutOf(link.slot);
    this.words = link.hub.words;
    this.slotAt = at;
    this.lines = lines;
    // A ring that has been round is looked at whole, as after a long sleep.
    const hasGoneRound = load(this.words, this.lineAt(lines - 1)) !== 0;
    this.cursor = hasGoneRound ? (load(this.words, at + SlotField.Tail) - lines - 1) & ID_MASK : 0;
  }

  hasOffers(): boolean {
    return load(this.words, this.slotAt + SlotField.Tail) !== this.cursor;
  }

  /** Whether the asker has yet to do something before more of its calls are taken. Replies that it does not read would pile up. */
  isHeldUp(): boolean {
    return this.fetching !== undefined || this.link.writer.unsent !== undefined;
  }

  /** In the hub. Takes the oldest call on offer to this seat, and returns where its line is, or 0. */
  take(): number {
    const { words, lines } = this;
    const { seat } = this.link;
    const tail = load(words, this.slotAt + SlotField.Tail);
    if (((tail - this.cursor) & ID_MASK) > lines) {
      const at = this.takePassedOver(tail);
      if (at !== 0) return at;
      this.cursor = (tail - lines) & ID_MASK;
    }
    while (this.cursor !== tail) {
      const id = this.cursor;
      const at = this.slotAt + SlotField.Lines + (id & (lines - 1)) * Line.Words;
      this.cursor = (id + 1) & ID_MASK;
      this.taken = take(words, at, id, seat);
      if (this.taken !== 0) return at;
    }
    return 0;
  }

  /** After a body has been read. Partner: `Asker.offerBacklog`, which sets the word and then tries again. */
  noteRoom(): void {
    const at = this.slotAt + SlotField.WantsRoom;
    if (load(this.words, at) === 1 && cas(this.words, at, 1, 0)) this.link.ringPeer();
  }

  private lineAt(id: number): number {
    return this.slotAt + SlotField.Lines + (id & (this.lines - 1)) * Line.Words;
  }

  /** The ring goes on past an offer to one seat, which may so be older than any other. */
  private takePassedOver(tail: number): number {
    const { words, lines } = this;
    const { seat } = this.link;
    for (;;) {
      let oldest = -1;
      for (let line = 0; line < lines; line++) {
        const word = load(words, this.lineAt(line));
        if (stageOf(word) !== Stage.Offered || seatOf(word) !== seat) continue;
        const id = load(words, this.lineAt(line) + Line.Id);
        const age = (tail - id) & ID_MASK;
        if (age > lines && age < ID_MASK / 2 && (oldest < 0 || age > ((tail - oldest) & ID_MASK)))
          oldest = id;
      }
      if (oldest < 0) return 0;
      this.taken = take(words, this.lineAt(oldest), oldest, seat);
      if (this.taken !== 0) return this.lineAt(oldest);
    }
  }
}
