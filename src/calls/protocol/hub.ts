// The shared memory in which askers and servers meet. A pool or a service has one, and an address names it.

import { classOf, wrongType } from "../../describe.js";
import { badHandle } from "../../errors.js";
import { allocateShared } from "../../host/support.js";
import { randomId } from "../../host/thread.js";
import { add, clearBits, load, store } from "../../sync/atomics.js";
import { Views } from "../../views.js";
import { ring, ringLoudly } from "./bell.js";
import {
  Header,
  HOST_SLOT,
  LAYOUT_VERSION,
  Lane,
  Line,
  Most,
  type Phase,
  SeatField,
  Slot,
  SlotField,
  SlotLayout,
} from "./layout.js";
import { Seat, Stage, seatOf, stageOf, tenancyOf } from "./steps.js";

export interface Terms {
  readonly seats: number;
  readonly concurrency: number;
  readonly maxQueue: number;
  /** Infinity where a cancel never costs a server its thread. */
  readonly cancelGrace: number;
  /** What errors call it. */
  readonly kind: "pool" | "service";
}

/** What an address holds. */
export interface HubAddress extends Terms {
  readonly sabchanAddress: number;
  readonly id: number;
  readonly buffer: SharedArrayBuffer;
}

function layOutHost({ seats, concurrency }: Terms): SlotLayout {
  return new SlotLayout(Header.Seats + seats * SeatField.Words, seats, seats * concurrency, true);
}

function layOutGuest(terms: Terms, host: SlotLayout, slot: number): SlotLayout {
  const words = new SlotLayout(0, terms.seats, 0, false).end;
  return new SlotLayout(host.end + (slot - 1) * words, terms.seats, 0, false);
}

const bytesFor = (terms: Terms): number => 4 * layOutGuest(terms, layOutHost(terms), Most.Guests).end;

export function createAddress(terms: Terms): HubAddress {
  const buffer = allocateShared(bytesFor(terms));
  return Object.freeze({ sabchanAddress: LAYOUT_VERSION, id: randomId(), ...terms, buffer });
}

const isNumber = (value: unknown): boolean => typeof value === "number";

/** @throws BAD_HANDLE unless it is a whole address of this layout version. */
export function readAddress(value: unknown): HubAddress {
  const address = value as HubAddress | undefined;
  if (address?.sabchanAddress === undefined)
    throw wrongType("address", "the address of a service or a pool", value);
  if (address.sabchanAddress !== LAYOUT_VERSION)
    throw badHandle("the address is from another version of sabchan; use one version on every thread");
  const { id, seats, concurrency, maxQueue, cancelGrace, kind, buffer } = address;
  const isWhole = kind !== undefined && [id, seats, concurrency, maxQueue, cancelGrace].every(isNumber);
  if (!isWhole || classOf(buffer) !== "SharedArrayBuffer" || buffer.byteLength !== bytesFor(address))
    throw badHandle("the address is damaged; pass it whole, by postMessage or workerData and not as JSON");
  return address;
}

export class Hub {
  readonly views: Views;
  readonly words: Int32Array;
  readonly seats: number;
  private readonly layouts: SlotLayout[];

  constructor(readonly address: HubAddress) {
    this.views = new Views(address.buffer, 0, address.buffer.byteLength);
    this.words = this.views.i32;
    this.seats = address.seats;
    this.layouts = [layOutHost(address)];
  }

  layoutOf(slot: number): SlotLayout {
    this.layouts[slot] ??= layOutGuest(this.address, this.layouts[HOST_SLOT], slot);
    return this.layouts[slot];
  }

  seatAt(seat: number): number {
    return Header.Seats + seat * SeatField.Words;
  }

  get phase(): Phase {
    return load(this.words, Header.Phase);
  }

  setPhase(phase: Phase): void {
    if (phase > this.phase) store(this.words, Header.Phase, phase);
    this.tellAskers();
  }

  openSlots(): number[] {
    const open: number[] = [];
    const last = load(this.words, Header.Guests) === 1 ? Most.Guests : HOST_SLOT;
    for (let slot = 0; slot <= last; slot++)
      if (this.isOpen(load(this.words, Header.Slots + slot))) open.push(slot);
    return open;
  }

  isOpen(slotWord: number): boolean {
    return (slotWord & Slot.StateMask) === Slot.Open;
  }

  hasBacklog(slot: number): boolean {
    return load(this.words, this.layoutOf(slot).at + SlotField.HasBacklog) === 1;
  }

  /** After a change to a seat or to the phase. */
  tellAskers(): void {
    add(this.words, Header.Seating, 1);
    for (const slot of this.openSlots()) ringLoudly(this.words, this.layoutOf(slot).at + SlotField.Bell);
  }

  /** The host's own asker has no need to hear. */
  tellGuests(): void {
    add(this.words, Header.Seating, 1);
    for (const slot of this.openSlots())
      if (slot !== HOST_SLOT) ringLoudly(this.words, this.layoutOf(slot).at + SlotField.Bell);
  }

  /** Whether the slot's asker has caught up with the seat. Until then, lines that name the seat are an earlier server's. */
  isLinked(slot: number, seat: number): boolean {
    const key = load(this.words, this.layoutOf(slot).laneAt(seat) + Lane.Key);
    return key === tenancyOf(load(this.words, this.seatAt(seat)));
  }

  /** Whether the seat's server has a call whose caller is waiting. */
  hasRunningCall(seat: number): boolean {
    return this.openSlots().some((slot) => {
      if (!this.isLinked(slot, seat)) return false;
      const { at, lines } = this.layoutOf(slot);
      for (let line = 0; line < lines; line++) {
        const word = load(this.words, at + SlotField.Lines + line * Line.Words);
        if (stageOf(word) === Stage.Running && seatOf(word) === seat) return true;
      }
      return false;
    });
  }

  /** After a change to a slot or a lane. */
  tellServers(): void {
    add(this.words, Header.Roster, 1);
    this.ringServers();
  }

  ringServers(): void {
    for (let seat = 0; seat < this.seats; seat++) {
      const at = this.seatAt(seat);
      if (load(this.words, at) & Seat.Occupied) ringLoudly(this.words, at + SeatField.Bell);
    }
  }

  /**
   * After an offer: rings the lowest idle seat, so that under a light load the others stay idle. Failing that it
   * rings each seat with room, since any of those may be busy. Partner: a server sets its bit, and then looks again.
   */
  wakeServer(): void {
    const { words, seats } = this;
    for (let mask: number = Header.Idle; mask <= Header.HasRoom; mask += Header.HasRoom - Header.Idle) {
      for (let first = 0; first < seats; first += 32) {
        const at = mask + (first >> 5);
        for (let bits = load(words, at); bits !== 0; bits &= bits - 1) {
          const bit = bits & -bits;
          if ((clearBits(words, at, bit) & bit) === 0) continue;
          ring(words, Header.Seats + (first + 31 - Math.clz32(bit)) * SeatField.Words + SeatField.Bell);
          if (mask === Header.Idle) return;
        }
      }
    }
  }

  /** Takes a seat out of both masks. */
  withdrawSeat(seat: number): void {
    clearBits(this.words, Header.Idle + (seat >> 5), 1 << seat);
    clearBits(this.words, Header.HasRoom + (seat >> 5), 1 << seat);
  }
}
