// Shared memory as the latest writes leave it, with waiter lists; ordering.js knows what else a read may get. The
// scheduler's own state lies in words past the end of it, so one hash covers everything and one log undoes everything.

import { joinHashes, mixHigh, mixLow } from "./hash.js";
import { Kind } from "./step.js";

export const Status = Object.freeze({ Running: 0, Exited: 1, Stopped: 2 });
export const TICKETS = 6;
/** Stands for a posted message among the tickets, and is always ready. */
export const POSTED = TICKETS;
export const TIMED_OUT = -1;

/** A ticket is 0, NOTIFIED, or the index of the word that it waits on plus one. */
const NOTIFIED = -1;
const ThreadWord = Object.freeze({ Status: 0, Returns: 1, Tickets: 2, Count: 2 + TICKETS });
const GARBAGE = 0xa5;

const UPDATES = {
  add: (word, value) => word + value,
  sub: (word, value) => word - value,
  and: (word, value) => word & value,
  or: (word, value) => word | value,
  xor: (word, value) => word ^ value,
  exchange: (_, value) => value,
};
export const UPDATE_NAMES = Object.keys(UPDATES);

export class Machine {
  low = 0;
  high = 0;
  /** Whether the last step stored to shared memory, even the value that was there. */
  didStore = false;
  #undo = [];

  constructor(sharedBytes, threadCount, isZeroed) {
    this.threadCount = threadCount;
    this.sharedWords = sharedBytes / 4;
    /** Two words that hash the results of calls so far, and which calls overlapped. */
    this.history = this.sharedWords;
    this.threadWords = this.history + 2;
    this.words = new Int32Array(this.threadWords + threadCount * ThreadWord.Count);
    this.bytes = new Uint8Array(this.words.buffer).fill(isZeroed ? 0 : GARBAGE, 0, sharedBytes);
  }

  mark() {
    return this.#undo.length;
  }

  rollBack(mark) {
    const undo = this.#undo;
    while (undo.length > mark) this.#change(undo.pop(), undo.pop());
  }

  statusOf(thread) {
    return this.words[this.#wordOf(thread, ThreadWord.Status)];
  }

  stop(thread) {
    this.#set(this.#wordOf(thread, ThreadWord.Status), Status.Stopped);
  }

  historyKey() {
    return joinHashes(this.words[this.history], this.words[this.history + 1]);
  }

  /** False while the step waits for another thread, or for a timeout. */
  isEnabled(step, thread) {
    if (step.kind === Kind.Sleep) return this.#notifiedTicket(step, thread) >= 0;
    return step.kind !== Kind.Join || this.statusOf(step.at) !== Status.Running;
  }

  /**
   * Takes the step and returns its answer. A sleep that is not enabled times out.
   * A `choice` is a weak read, or for a sleep one of its `otherTasks`.
   */
  perform(step, thread, choice = undefined) {
    const { at, value, detail } = step;
    const word = choice === undefined ? this.words[at] : choice.value;
    this.didStore = false;
    switch (step.kind) {
      case Kind.Load:
      case Kind.Read:
        return word;
      case Kind.Store:
      case Kind.Write:
        this.#store(at, value);
        return 0;
      case Kind.Cas:
        if (word === detail && this.words[at] !== value) this.#store(at, value);
        return word;
      case Kind.Update:
        this.#store(at, UPDATES[detail](word, value) | 0);
        return word;
      case Kind.ReadBytes:
        return this.#hashWords(step.firstWord, step.lastWord, choice);
      case Kind.WriteBytes:
        return this.#storeBytes(step);
      case Kind.Enlist:
        if (word === value) this.#set(this.#wordOf(thread, ThreadWord.Tickets + detail), at + 1);
        return word === value ? 1 : 0;
      case Kind.Notify:
        return this.#notify(at);
      case Kind.Sleep:
        return this.#wake(choice?.task ?? this.#notifiedTicket(step, thread), thread);
      case Kind.Join:
        return this.statusOf(at);
      case Kind.Call:
      case Kind.Return:
        return this.#record(step, thread);
      case Kind.Exit:
        this.#set(this.#wordOf(thread, ThreadWord.Status), Status.Exited);
        return 0;
      default:
        return 0;
    }
  }

  /** The tasks that a sleep could wake for now, other than the first that is ready. */
  otherTasks(step, thread) {
    const ready = [];
    for (
      let task = this.#notifiedTicket(step, thread);
      task >= 0;
      task = this.#notifiedTicket(step, thread, task + 1)
    )
      ready.push({ task });
    if (step.value !== Infinity) ready.push({ task: TIMED_OUT });
    return ready.slice(1);
  }

  /** What a ReadBytes step gets. */
  bytesOf({ at, value: length, firstWord, lastWord }, weak) {
    const words = this.words.slice(firstWord, lastWord + 1);
    if (weak !== undefined) words[weak.word - firstWord] = weak.value;
    return new Uint8Array(words.buffer, at & 3, length);
  }

  /** For anything besides calls and results that the verdict depends on. */
  addToHistory(event, value) {
    this.#set(this.history, this.words[this.history] ^ mixLow(event, value));
    this.#set(this.history + 1, this.words[this.history + 1] ^ mixHigh(event, value));
  }

  #wordOf(thread, offset) {
    return this.threadWords + thread * ThreadWord.Count + offset;
  }

  #change(at, value) {
    const old = this.words[at];
    this.low ^= mixLow(at, old) ^ mixLow(at, value);
    this.high ^= mixHigh(at, old) ^ mixHigh(at, value);
    this.words[at] = value;
  }

  #set(at, value) {
    if (this.words[at] === value) return;
    this.#undo.push(this.words[at], at);
    this.#change(at, value);
  }

  #store(at, value) {
    this.didStore = true;
    this.#set(at, value);
  }

  #storeBytes({ at, detail, firstWord, lastWord }) {
    const merged = this.words.slice(firstWord, lastWord + 1);
    new Uint8Array(merged.buffer).set(detail, at & 3);
    for (let index = 0; index < merged.length; index++) this.#store(firstWord + index, merged[index]);
    return 0;
  }

  #hashWords(first, last, weak) {
    let low = 0;
    let high = 0;
    for (let at = first; at <= last; at++) {
      const word = weak?.word === at ? weak.value : this.words[at];
      low = mixLow(low, word);
      high = mixHigh(high, word);
    }
    return joinHashes(low, high);
  }

  #notify(at) {
    for (let thread = 0; thread < this.threadCount; thread++) {
      const first = this.#wordOf(thread, ThreadWord.Tickets);
      for (let ticket = first; ticket < first + TICKETS; ticket++) {
        if (this.words[ticket] === at + 1) this.#set(ticket, NOTIFIED);
      }
    }
    return 0;
  }

  #notifiedTicket({ at: mask }, thread, from = 0) {
    const first = this.#wordOf(thread, ThreadWord.Tickets);
    for (let ticket = from; mask >> ticket !== 0; ticket++) {
      if ((mask >> ticket) & 1 && (ticket === POSTED || this.words[first + ticket] === NOTIFIED))
        return ticket;
    }
    return TIMED_OUT;
  }

  /** Ticket 0 is the blocking wait's, and is given up on a timeout. The others outlive a timer. */
  #wake(ticket, thread) {
    if (ticket === POSTED) return ticket;
    this.#set(this.#wordOf(thread, ThreadWord.Tickets + Math.max(ticket, 0)), 0);
    return ticket;
  }

  /** A call is hashed with how many calls each thread had finished, which is all that linearizability sees. */
  #record({ kind, at, value }, thread) {
    const returns = this.#wordOf(thread, ThreadWord.Returns);
    let event = mixLow(mixLow(kind, at * 16 + thread), this.words[returns]);
    if (kind === Kind.Return) {
      this.#set(returns, this.words[returns] + 1);
    } else {
      for (let other = 0; other < this.threadCount; other++) {
        event = mixLow(event, this.words[this.#wordOf(other, ThreadWord.Returns)]);
      }
    }
    this.addToHistory(event, value);
    return 0;
  }
}
