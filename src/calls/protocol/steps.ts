// The call protocol: the shared words on which threads race, and every step that changes them.
//
// A call's LINE holds its id, its state, and the seat of the server that has it.
//
//   Offered ──take──▶ Taken ──start──▶ Running ─────────finish─────────▶ Finished
//      │                │                 └─cancel─▶ Cancelled ──finish──▶   ▲
//   withdraw          cancel                            └─condemn─▶ Condemned│
//      ▼                ▼                                                    │
//    Vacant         Withdrawn ─────────────────finish────────────────────────┘
//
// The asker offers, withdraws, cancels and condemns. A server takes, starts and finishes, and replies once to each
// call that it took. Only `start` lets a function run, so a call runs at most once, and never after a cancel that
// found it unstarted. The asker reuses a line after a withdrawal, the reply, or the vacating of the holder's seat.
//
// A SEAT holds a generation and three bits. A server touches the hub only between `enter` and `leave`, and runs
// none of the program's code there.
//
//   vacant ──occupy──▶ Occupied ◀──enter, leave──▶ Occupied + Inside
//     ▲                    └───────────revoke───────────┘
//     └──vacate── Revoked, once it is not Inside or its thread has stopped
//
// So a server that was given up, but runs on as some hosts allow, changes nothing after `vacate`.
//
// If a server dies   before `take`:             the offer stands, for another server.
//                    between `take` and `start`: the asker finds Taken, and offers the call again under a new id.
//                    after `start`:              the asker reads all that it had sent, and fails the call if no reply is there.
//                    before it rings:            whoever vacates its seat rings every bell.
// If an asker dies   before it moves Tail:       no server sees the offer.
//                    before it rings:            the next asker to wait in vain rings every bell.
//                    after `condemn`:            the server's `finish` fails and it revokes its own seat, or the host condemns again.

import { cas, clearBits, load, store } from "../../sync/atomics.js";

export const enum Stage {
  Vacant,
  Offered,
  Taken,
  Withdrawn,
  Running,
  Cancelled,
  Condemned,
  Finished,
}

const enum Bits {
  StageMask = 7,
  SeatShift = 3,
  /** A seat plus one, so that 0 is any seat. */
  SeatMask = 2047,
  /** An id's low 18 bits, which do not come round while the ring can still show the earlier one. */
  IdShift = 14,
}

/** The seat of an offer that is for whoever comes first. */
export const ANY_SEAT = -1;

const wordOf = (id: number, seat: number, stage: Stage): number =>
  (id << Bits.IdShift) | ((seat + 1) << Bits.SeatShift) | stage;

export const stageOf = (word: number): Stage => word & Bits.StageMask;

export const seatOf = (word: number): number => ((word >> Bits.SeatShift) & Bits.SeatMask) - 1;

/** Moves a held line from one stage to another. */
const advance = (words: Int32Array, at: number, word: number, from: Stage, to: Stage): boolean =>
  cas(words, at, (word & ~Bits.StageMask) | from, (word & ~Bits.StageMask) | to);

/** The asker's step, once the body is written. It then moves Tail past the id. */
export const offer = (words: Int32Array, at: number, id: number, seat: number): void =>
  store(words, at, wordOf(id, seat, Stage.Offered));

/** A server's step. Returns the word that its later steps need, or 0 if the call is not on offer to it. */
export const take = (words: Int32Array, at: number, id: number, seat: number): number => {
  const word = load(words, at);
  if (word !== wordOf(id, ANY_SEAT, Stage.Offered) && word !== wordOf(id, seat, Stage.Offered)) return 0;
  const taken = wordOf(id, seat, Stage.Taken);
  return cas(words, at, word, taken) ? taken : 0;
};

/** A server's step, once it has read the body. True if it is to run the function. Partner: `cancel`. */
export const start = (words: Int32Array, at: number, taken: number): boolean =>
  advance(words, at, taken, Stage.Taken, Stage.Running);

/** A server's step, before its reply. False if it is to be terminated, and must stop. Partner: `condemn`. */
export const finish = (words: Int32Array, at: number, taken: number): boolean => {
  if (advance(words, at, taken, Stage.Running, Stage.Finished)) return true;
  for (;;) {
    const stage = stageOf(load(words, at));
    if (stage === Stage.Condemned) return false;
    if (advance(words, at, taken, stage, Stage.Finished)) return true;
  }
};

/** The asker's step. True if no server has taken the call, and none will. Partner: `take`. */
export function withdraw(words: Int32Array, at: number): boolean {
  const word = load(words, at);
  return stageOf(word) === Stage.Offered && advance(words, at, word, Stage.Offered, Stage.Vacant);
}

/** The asker's step, for a call that it could not withdraw. False if the function will never run. */
export function cancel(words: Int32Array, at: number): boolean {
  const word = load(words, at);
  if (stageOf(word) === Stage.Withdrawn || advance(words, at, word, Stage.Taken, Stage.Withdrawn))
    return false;
  advance(words, at, word, Stage.Running, Stage.Cancelled);
  return true;
}

/** The asker's step, when a cancelled call's grace is over. True if it is to revoke the holder's seat. */
export function condemn(words: Int32Array, at: number): boolean {
  const word = load(words, at);
  return stageOf(word) === Stage.Condemned || advance(words, at, word, Stage.Cancelled, Stage.Condemned);
}

/** The asker's step, once the holder's seat is vacated. Also after a reply, where others count those that are unread. */
export const retireLine = (words: Int32Array, at: number): void => {
  clearBits(words, at, Bits.StageMask);
};

export const enum Seat {
  Occupied = 1,
  Revoked = 2,
  Inside = 4,
  Generation = 8,
}

/** The host's step. Returns the tenancy: the seat's word while this server has it and is outside. */
export function occupy(words: Int32Array, at: number): number {
  const tenancy = load(words, at) | Seat.Occupied;
  store(words, at, tenancy);
  return tenancy;
}

/** A server's step. False if its seat has been revoked. Partner: `revoke`. */
export const enter = (words: Int32Array, at: number, tenancy: number): boolean =>
  cas(words, at, tenancy, tenancy | Seat.Inside);

export const leave = (words: Int32Array, at: number): void => {
  clearBits(words, at, Seat.Inside);
};

/** The tenancy that a seat's word shows, revoked or not. */
export const tenancyOf = (word: number): number => word & ~(Seat.Revoked | Seat.Inside);

/** Anybody's step. It does nothing to a later tenancy. */
export function revoke(words: Int32Array, at: number, tenancy: number): void {
  for (let word = load(words, at); tenancyOf(word) === tenancy; word = load(words, at))
    if (cas(words, at, word, word | Seat.Revoked)) return;
}

/** The host's step, for a revoked seat. False if the server is inside still, and may yet write. */
export function vacate(words: Int32Array, at: number, hasStopped: boolean): boolean {
  const word = load(words, at);
  if (word & Seat.Inside && !hasStopped) return false;
  store(words, at, (word & -Seat.Generation) + Seat.Generation);
  return true;
}
