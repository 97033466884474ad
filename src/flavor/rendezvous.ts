// A channel with no buffer. Each endpoint has one ring word in which a waiting call offers its spare cell:
// a sender's holds the message, a receiver's is blank.
//
//   Vacant ──offer──▶ Offered(own cell) ──peer's swap──▶ Accepted(peer's cell) ──collect──▶ Vacant
//      ▲──────withdraw──────┘
//
// Both the send and the receive take effect at the peer's swap. It races the withdrawal on one word, so a
// cancelled call knows for certain which happened. Two calls that offer at the same moment each see the
// other's offer afterwards, withdraw, and try again. A dead thread's offer is withdrawn by its reaper.
//
// Once the senders are stopped, no call that starts accepts an offer or makes one. So two calls that still meet
// were both under way at the stop, and count as coming before it.

import type { Message } from "../codec/message.js";
import { Header, type Side, VACANT } from "../memory/layout.js";
import { NOTHING_OWED, Priority } from "../memory/priority.js";
import { areSendersStopped, otherSide, type Region } from "../memory/region.js";
import { Inbox, Spare, SpareState } from "../memory/spare.js";
import { readStatus, Status } from "../memory/table.js";
import { cas, load, store } from "../sync/atomics.js";
import { pause } from "../sync/spin.js";
import { wake } from "../sync/wake-word.js";
import { receiversLookGone } from "./queue.js";
import type { OfferingSteps, Steps } from "./steps.js";

/** An offer word is `state | cell`. */
const enum Offer {
  Offered = 0,
  Accepted = 1 << 28,
  StateMask = -1 << 28,
}

const CROSSED_OFFER_PAUSE = 64;

export function formatRendezvous({ words, layout }: Region): void {
  words.fill(VACANT, layout.ring, layout.ring + layout.ringWords);
}

export class RendezvousSteps implements OfferingSteps {
  readonly inbox: Inbox;
  readonly priority: Priority;
  hasOffer = false;
  private readonly spare: Spare;
  private readonly words: Int32Array;
  private readonly peers: Side;
  private readonly offerAt: number;
  /** Where the search for a peer starts, so that waiting peers take turns. */
  private nextPeer = 0;

  constructor(
    private readonly region: Region,
    row: number,
  ) {
    this.inbox = new Inbox(region.views, region.layout);
    this.spare = new Spare(region, row);
    this.priority = new Priority(region, row, this.spare);
    this.words = region.words;
    this.peers = otherSide(region.layout.sideOf(row));
    this.offerAt = region.layout.ring + row;
  }

  trySend(message: Message): boolean {
    this.endOffer();
    const at = receiversLookGone(this.words) ? -1 : this.findPeer(-1);
    if (at < 0 || !this.spare.fill(message, NOTHING_OWED)) return false;
    if (this.accept(at)) return true;
    this.spare.clear();
    return false;
  }

  tryRecv(): boolean {
    if (!this.endOffer()) {
      this.spare.clear();
      if (!this.accept(this.findPeer(-1))) return false;
    }
    this.spare.open(this.inbox);
    return true;
  }

  offer(message: Message | undefined): boolean {
    const { spare } = this;
    if (message === undefined) spare.clear();
    else if (spare.fill(message, this.priority.owed())) this.priority.release();
    else return false;
    spare.mark(SpareState.Lent);
    store(this.words, this.offerAt, Offer.Offered | spare.cell);
    this.hasOffer = true;
    // A select may be waiting here with its offer on another channel.
    wake(this.words, Header.WakeWords + this.peers);
    return true;
  }

  withdraw(): boolean {
    const { spare } = this;
    if (!cas(this.words, this.offerAt, Offer.Offered | spare.cell, VACANT)) return false;
    this.hasOffer = false;
    spare.mark(SpareState.Held);
    spare.clear();
    return true;
  }

  endOffer(): boolean {
    if (!this.hasOffer) return false;
    const { words, offerAt, spare } = this;
    const offer = load(words, offerAt);
    if ((offer & Offer.StateMask) === Offer.Offered) return !this.withdraw() && this.endOffer();
    // The record is written first, so the cell is never unaccounted for.
    spare.receive(spare.checked(offer & this.region.layout.cellMask));
    store(words, offerAt, VACANT);
    this.hasOffer = false;
    return true;
  }

  clearInbox(): void {
    this.spare.clear();
  }

  isReady(message: Message | undefined, offering: Steps | undefined): boolean {
    if (this.hasOffer) {
      if (load(this.words, this.offerAt) !== (Offer.Offered | this.spare.cell)) return true;
      if (this.findPeer(-1) < 0) return false;
      // The offers crossed. If both withdrew at once they would cross again, so the receiver goes first.
      if (message !== undefined) pause(CROSSED_OFFER_PAUSE);
      return true;
    }
    if (message !== undefined && !this.spare.hasRoomFor(message, this.priority.owed()))
      return this.findPeer(-1) >= 0 && this.spare.hasRoomFor(message, NOTHING_OWED);
    // With no offer out, the call has a step to take: making one.
    if (offering === undefined) return true;
    const own = offering as RendezvousSteps;
    return this.findPeer(own.region.id === this.region.id ? own.offerAt : -1) >= 0;
  }

  mayPark(): boolean {
    return true;
  }

  length(): number {
    return 0;
  }

  /** The ring word of a peer that is waiting, or -1. A select skips its own offer. */
  private findPeer(skipAt: number): number {
    const { layout } = this.region;
    const first = layout.firstRow(this.peers);
    const count = this.region.usedRowsEnd(this.peers) - first;
    for (let step = 0; step < count; step++) {
      const at = layout.ring + first + ((this.nextPeer + step) % count);
      if (at === skipAt || (load(this.words, at) & Offer.StateMask) !== Offer.Offered) continue;
      // An abandoned thread may still be running, so its offer is never withdrawn for it.
      if ((readStatus(this.region, at - layout.ring) & Status.StateMask) !== Status.Abandoned) return at;
    }
    return -1;
  }

  /** Swaps with the offer at `first`, which `findPeer` gave, or else with any other. */
  private accept(first: number): boolean {
    const { layout } = this.region;
    if (first < 0 || areSendersStopped(this.words)) return false;
    for (let at = first; at >= 0; at = this.findPeer(-1)) {
      const offer = load(this.words, at);
      if ((offer & Offer.StateMask) === Offer.Offered && this.spare.swap(at, offer, Offer.Accepted)) {
        this.nextPeer = at + 1 - layout.ring - layout.firstRow(this.peers);
        wake(this.words, Header.WakeWords + this.peers);
        return true;
      }
    }
    return false;
  }
}
