// Who has a call. Each call in flight has a state word, on which its caller and the workers race.
//
//   Offered ──claim──▶ Running ──────finish──────▶ Finished
//      │                  └─cancel─▶ Cancelled ─finish─┘
//    cancel                              └─condemn─▶ Condemned
//      ▼
//    Vacant ◀──revoke── any state, once the worker that holds it is dead
//
// Only a claim starts a call, so it runs at most once, and never after a cancel that found it Offered.
// Only a condemned worker is terminated, and it starts nothing more, so a late timer cannot kill the next call.
// An offered word holds the call's id, and a held word its worker's number. Neither comes round again soon,
// so a request that was withdrawn, or a worker that was given up for dead, cannot touch the word's next call.
// The caller reuses a word after a cancel that found it Offered, a revoke, or the reply that follows `finish`.

import { cas, load, store } from "../sync/atomics.js";

const enum Held {
  Running,
  Cancelled,
  Condemned,
  Finished,
}

const VACANT = 0;

/** Workers are numbered from 1. */
export const NOBODY = 0;

const held = (worker: number, state: Held): number => -(4 * worker + state);

/** The caller's step, before it sends the request. An id is positive. */
export const offer = (words: Int32Array, at: number, id: number): void => store(words, at, id);

/** A worker's step, once it has taken the request. True if it is to run the call. Partner: `cancel`. */
export const claim = (words: Int32Array, at: number, id: number, worker: number): boolean =>
  cas(words, at, id, held(worker, Held.Running));

/** A worker's look at a call that it has claimed. */
export const isWanted = (words: Int32Array, at: number, worker: number): boolean =>
  load(words, at) === held(worker, Held.Running);

/** A worker's step, before its last reply. False if it is being terminated, and must stop. Partner: `condemn`. */
export const finish = (words: Int32Array, at: number, worker: number): boolean =>
  cas(words, at, held(worker, Held.Running), held(worker, Held.Finished)) ||
  cas(words, at, held(worker, Held.Cancelled), held(worker, Held.Finished));

/** The worker that claimed the call, or NOBODY. */
export function holderOf(words: Int32Array, at: number): number {
  return Math.max(NOBODY, -load(words, at) >> 2);
}

/** The caller's step. True if no worker has claimed the call, and none will. */
export function withdraw(words: Int32Array, at: number, id: number): boolean {
  return cas(words, at, id, VACANT);
}

/** The caller's step. Returns the worker that has the call, or NOBODY if it will never start. */
export function cancel(words: Int32Array, at: number, id: number): number {
  if (withdraw(words, at, id)) return NOBODY;
  const worker = holderOf(words, at);
  cas(words, at, held(worker, Held.Running), held(worker, Held.Cancelled));
  return worker;
}

/** The caller's step, when a cancelled call's grace is over. True if the worker is to be terminated. */
export function condemn(words: Int32Array, at: number, worker: number): boolean {
  return cas(words, at, held(worker, Held.Cancelled), held(worker, Held.Condemned));
}

/** The caller's step, for a call whose holder is dead. If that one runs on, as some hosts allow, `finish` stops it. */
export function revoke(words: Int32Array, at: number): void {
  store(words, at, VACANT);
}
