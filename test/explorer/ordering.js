// Happens-before as the ECMAScript memory model defines it, and the values that it lets a read return.
//
// The order in which steps are taken is the model's total order of atomics. An atomic read of an atomic write
// orders all before the write ahead of all after the read, and a thread's end is ordered ahead of a join. Nothing
// else orders anything: a compare-and-swap that fails is only a read, and a wait and its notify add nothing.
//
// A read normally gets the latest write. A *weak read* gets another one, `{ word, value, isEarly }`:
//
//   stale   an earlier write that no write ordered between it and the read has replaced
//   early   a write that is yet to come. The execution counts only once another thread has made that write
//           without being ordered after the read, so until then the read is *unconfirmed*.
//
// An atomic read is weak only where the word also has plain writes.

import { mixHigh, mixLow } from "./hash.js";
import { Kind } from "./step.js";

/** An event's `clock` has, for each other thread, the time of its last event that is ordered before this one. */
function isBefore(one, other) {
  if (one.thread === other.thread) return one.time < other.time;
  return one.time === 0 || other.clock[one.thread] >= one.time;
}

const valueAt = (write, word) => write.values[word - write.firstWord];

/** The standard's "coherent reads", then the three clauses of its "sequentially consistent atomics". */
function hides(later, write, read) {
  if (isBefore(write, later) && isBefore(later, read)) return true;
  if (!later.isAtomic) return false;
  if (write.isAtomic && read.isAtomic) return true;
  if (!isBefore(write, read)) return false;
  return (write.isAtomic && isBefore(later, read)) || (read.isAtomic && isBefore(write, later));
}

export class Ordering {
  /** A hash of who read from whom, which with the threads' own steps decides all that is kept here. */
  low = 0;
  high = 0;
  /** The events of early reads whose write has not been made yet. */
  unconfirmed = [];
  #clocks;
  #events = [];
  /** By word, oldest first. */
  #writes;
  #reads;

  /** All that is in memory now is ordered before every step to come. */
  constructor(machine) {
    this.machine = machine;
    const values = machine.words.slice(0, machine.sharedWords);
    const initial = { id: 0, thread: -1, time: 0, isAtomic: false, firstWord: 0, values };
    this.#writes = Array.from(values, () => [initial]);
    this.#reads = Array.from(values, () => []);
    this.#clocks = new Array(machine.threadCount).fill(new Array(machine.threadCount).fill(0));
  }

  mark() {
    return this.#events.length;
  }

  /** The weak reads that the step could be now. A copy gets one word from each write that it races. */
  weakReads(step, thread) {
    const found = [];
    const read = { thread, time: Infinity, clock: this.#clocks[thread], isAtomic: step.isAtomic };
    for (let word = step.firstWord; word <= step.lastWord; word++) {
      const writes = this.#writes[word];
      for (let index = writes.length - 2; index >= 0; index--) {
        const write = writes[index];
        const value = valueAt(write, word);
        if (value === this.machine.words[word]) continue;
        let later = writes.length - 1;
        while (later > index && !hides(writes[later], write, read)) later--;
        if (later > index) continue;
        if (!found.some((other) => other.write === write || (other.word === word && other.value === value)))
          found.push({ word, value, isEarly: false, write });
      }
    }
    // An early read of a value that is on offer already would add nothing.
    for (const early of step.earlyReads ?? []) {
      const { word, value } = early;
      if (
        value !== this.machine.words[word] &&
        !found.some((other) => other.word === word && other.value === value)
      )
        found.push(early);
    }
    return found;
  }

  /** False if an early read can never be confirmed, since each thread that is left is ordered after it. */
  isPossible(next) {
    return this.unconfirmed.every((read) =>
      next.some(
        (step, other) => step && other !== read.thread && this.#clocks[other][read.thread] < read.time,
      ),
    );
  }

  /** Notes the step that the machine has just performed. */
  record(step, thread, answer, weak) {
    if (step.kind !== Kind.Join && !step.reads && !step.writes) return;
    const event = {
      step,
      id: step.id,
      thread,
      time: this.#events.length + 1,
      clock: this.#clocks[thread],
      isAtomic: step.isAtomic,
      firstWord: step.firstWord,
      values: undefined,
      seen: undefined,
      weak,
      before: { low: this.low, high: this.high, clock: this.#clocks[thread], unconfirmed: this.unconfirmed },
    };
    this.#events.push(event);
    if (step.kind === Kind.Join) {
      this.#acquire(event, { thread: step.at, time: event.time, clock: this.#clocks[step.at] });
      return;
    }
    if (step.reads) this.#recordRead(event, answer);
    if (step.writes && (step.kind !== Kind.Cas || answer === step.detail)) this.#recordWrite(event);
  }

  rollBack(mark) {
    while (this.#events.length > mark) {
      const { step, thread, values, seen, before } = this.#events.pop();
      for (let word = step.firstWord, last = step.lastWord; word <= last; word++) {
        if (values !== undefined) this.#writes[word].pop();
        if (seen !== undefined) this.#reads[word].pop();
      }
      this.#clocks[thread] = before.clock;
      ({ low: this.low, high: this.high, unconfirmed: this.unconfirmed } = before);
    }
  }

  #mix(one, other) {
    this.low ^= mixLow(one, other);
    this.high ^= mixHigh(one, other);
  }

  #acquire(event, { thread, time, clock }) {
    if (thread === event.thread || event.clock[thread] >= time) return;
    event.clock = event.clock.map((known, other) =>
      other === thread ? time : Math.max(known, clock[other]),
    );
    this.#clocks[event.thread] = event.clock;
  }

  #recordRead(event, answer) {
    const { step, weak, firstWord } = event;
    event.seen = step.isRange ? this.#wordsOf(step) : [answer];
    for (let word = firstWord, last = step.lastWord; word <= last; word++) this.#reads[word].push(event);
    const source = weak === undefined ? this.#writes[firstWord].at(-1) : weak.write;
    const synchronizes = event.isAtomic && source?.isAtomic;
    if (synchronizes) this.#acquire(event, source);
    this.#mix(event.id, synchronizes ? source.id : 0);
    if (weak?.isEarly) {
      this.unconfirmed = [...this.unconfirmed, event];
      this.#mix(~event.id, mixLow(weak.word, weak.value));
    }
  }

  #recordWrite(event) {
    const { step, firstWord } = event;
    event.values = step.isRange ? this.#wordsOf(step) : [this.machine.words[firstWord]];
    this.#mix(event.id, ~this.#writes[firstWord].at(-1).id);
    for (let word = firstWord, last = step.lastWord; word <= last; word++) {
      this.#writes[word].push(event);
      for (const read of this.#reads[word]) {
        if (read.thread === event.thread || (read.isAtomic && event.isAtomic) || isBefore(read, event))
          continue;
        this.#noteRace(read, event, word);
      }
    }
  }

  /** The read could have had this write's value. That confirms an early read, or shows one to try. */
  #noteRace(read, write, word) {
    const value = valueAt(write, word);
    const { weak, step } = read;
    if (weak?.word === word && weak.value === value && this.unconfirmed.includes(read)) {
      this.unconfirmed = this.unconfirmed.filter((other) => other !== read);
      this.#mix(~read.id, mixLow(word, value));
    }
    if (weak !== undefined || value === read.seen[word - read.firstWord]) return;
    step.earlyReads ??= [];
    if (
      !step.earlyReads.some(
        (other) => other.source === write.id || (other.word === word && other.value === value),
      )
    )
      step.earlyReads.push({ word, value, isEarly: true, source: write.id });
  }

  #wordsOf({ firstWord, lastWord }) {
    return this.machine.words.slice(firstWord, lastWord + 1);
  }
}
