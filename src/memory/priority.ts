// A waiting send that keeps being passed over takes priority. Other senders then leave it room: the ring's last
// free entry, and a run of spill blocks as long as its message.
//
//   priority word:  [ age | row + 1 ], or 0          the holder's record:  the blocks that it wants
//
// Priority is advice: the holder owns nothing, and sends by the ordinary steps. So no race here can harm a
// message, and one compare-and-swap gives it all up, whether by the holder or by its reaper.
//
// A holder that stalls does not stop the channel. A sender may ignore it once a receiver waits for a message.
// And a waiter that has waited longer takes over, since a holder's age grows only while it keeps trying.

import type { Message } from "../codec/message.js";
import { threadToken } from "../host/thread.js";
import { cas, load, peek, store } from "../sync/atomics.js";
import { announce, isAnnounced, wake, wakesBetween } from "../sync/wake-word.js";
import { EndpointRecord, Header, Side } from "./layout.js";
import type { Region } from "./region.js";
import type { Spare } from "./spare.js";
import { readStatus, Status, statusOf } from "./table.js";

const enum Word {
  RowBits = 13,
  RowMask = (1 << RowBits) - 1,
  MaxAge = (1 << 17) - 1,
}

const enum Patience {
  /** The age at which a send takes priority. Ordinary contention should seldom reach it. */
  Inline = 8,
  /** Each miss may have cost a long copy. */
  Spilled = 2,
  /** Looks at an empty ring, after which a receiver that only polls counts as waiting. */
  Polls = 8,
}

/** What `owed` returns when a sender need leave room for nobody. */
export const NOTHING_OWED = -1;

/** Takes priority from a row that has it. The caller holds the row. */
export function dropPriority({ words }: Region, row: number): void {
  const seen = load(words, Header.Priority);
  // Only the holder renews the word, so a swap that fails has lost to another waiter.
  if ((seen & Word.RowMask) === row + 1 && cas(words, Header.Priority, seen, 0))
    wake(words, Header.WakeWords + Side.Senders);
}

/** One endpoint's part in it. */
export class Priority {
  /** How long the current send has waited, counted in wake-ups of the senders and in its own misses. */
  private age = 0;
  private lastWakeWord = 0;
  private mayHold = false;
  private polls = 0;

  constructor(
    private readonly region: Region,
    private readonly row: number,
    private readonly spare: Spare,
  ) {}

  /** A send that goes on waiting has found no room. */
  noteMiss(message: Message): void {
    const { words, layout } = this.region;
    const wakeWord = peek(words, Header.WakeWords + Side.Senders);
    const passed = this.age > 0 ? wakesBetween(this.lastWakeWord, wakeWord) : 0;
    this.lastWakeWord = wakeWord;
    this.age = Math.min(this.age + (passed || 1), Word.MaxAge);
    const blocks = this.spare.blocksFor(message);
    if (this.age < (blocks > 0 ? Patience.Spilled : Patience.Inline)) return;
    const seen = load(words, Header.Priority);
    if (seen >> Word.RowBits > this.age) return;
    this.mayHold = true;
    store(words, layout.recordOf(this.row) + EndpointRecord.WantedBlocks, blocks);
    cas(words, Header.Priority, seen, (this.age << Word.RowBits) | (this.row + 1));
  }

  /** The send has stopped waiting, for whatever reason. */
  release(): void {
    this.age = 0;
    if (this.mayHold) dropPriority(this.region, this.row);
    this.mayHold = false;
  }

  /** The spill blocks that this sender must leave for another, beside a ring entry, or NOTHING_OWED. */
  owed(): number {
    return peek(this.region.words, Header.Priority) === 0 ? NOTHING_OWED : this.owedToHolder();
  }

  /** A receiver has found the ring empty. */
  noteEmpty(): void {
    const { words } = this.region;
    if (peek(words, Header.Priority) === 0 || ++this.polls % Patience.Polls !== 0) return;
    announce(words, Header.WakeWords + Side.Receivers);
    wake(words, Header.WakeWords + Side.Senders);
  }

  private owedToHolder(): number {
    const { region } = this;
    const { words, layout } = region;
    const holder = (load(words, Header.Priority) & Word.RowMask) - 1;
    if (holder < 0 || holder === this.row || holder >= layout.endpoints) return NOTHING_OWED;
    // Partner: the wake-up in a receiver's mayPark. A holder on this very thread cannot have stalled.
    const isWaived =
      isAnnounced(words, Header.WakeWords + Side.Receivers) &&
      readStatus(region, holder) !== statusOf(Status.Open, threadToken());
    return isWaived ? NOTHING_OWED : load(words, layout.recordOf(holder) + EndpointRecord.WantedBlocks);
  }
}
