// A thread is a deterministic function of the answers that its steps get. So it need not be suspended: the
// tree of its steps is remembered, and on an answer not seen before it is run again from the start, in a
// fresh copy of the library, and fed the same answers up to there.

import { Kind, Step } from "./step.js";

/** Several times what any scripted call needs, so one that gets here is spinning. */
const MAX_STEPS_IN_A_CALL = 1000;
const SUSPENDED = Symbol("suspended");

/** One run of a thread's program: through the known steps, then on alone until it has to wait. */
class Run {
  /** The scripted call in progress. */
  call = undefined;
  isSuspended = false;
  #taken = 0;
  #known = [];

  constructor(thread, last, answer, weak) {
    this.thread = thread;
    this.#arriveAt(last, answer, weak);
    for (let step = last; step.parent !== undefined; step = step.parent) this.#known.push(step);
  }

  /** Returns the step's answer, or the bytes that it read. */
  take(kind, at = 0, value = 0, detail = undefined) {
    // The library's catch and finally blocks run as the stack unwinds, and must leave no trace.
    if (this.isSuspended) throw SUSPENDED;
    this.#taken = kind === Kind.Call ? 0 : this.#taken + 1;
    const known = this.#known.pop();
    if (known !== undefined) {
      if (known.kind !== kind || known.at !== at || known.value !== value) {
        this.thread.divergence = new Error(`${this.thread.name} is not deterministic in ${this.call?.text}`);
        this.#suspend();
      }
      const next = this.#known.at(-1) ?? this;
      return next.bytes ?? next.answer;
    }
    if (this.#taken > MAX_STEPS_IN_A_CALL)
      this.#explore(new Step(Kind.Fail, 0, 0, "spins without end", this.call));
    return this.#explore(new Step(kind, at, value, detail, this.call));
  }

  #explore(step) {
    const { machine, index, onStep } = this.thread;
    this.last.adopt(step, this.answer, this.bytes);
    onStep(step, index);
    const isBoundary = step.kind === Kind.Start || step.kind === Kind.Fail;
    if (isBoundary || !machine.isEnabled(step, index)) this.#suspend();
    this.#arriveAt(step, machine.perform(step, index));
    return this.bytes ?? this.answer;
  }

  #arriveAt(step, answer, weak) {
    this.last = step;
    this.answer = answer;
    this.bytes = step.kind === Kind.ReadBytes ? this.thread.machine.bytesOf(step, weak) : undefined;
  }

  #suspend() {
    this.isSuspended = true;
    throw SUSPENDED;
  }
}

export class Thread {
  /** Stands before the first step. */
  root = new Step(Kind.Start, 0, 0);
  divergence = undefined;

  /** `program` is given a Run. `onStep` hears of each step as it is discovered. */
  constructor(name, index, machine, program, onStep) {
    Object.assign(this, { name, index, machine, program, onStep });
  }

  /** The step after one that the machine has just performed. */
  next(step, answer, weak) {
    return step.after(answer) ?? this.#discover(step, answer, weak);
  }

  #discover(step, answer, weak) {
    const mark = this.machine.mark();
    const run = new Run(this, step, answer, weak);
    try {
      try {
        this.program(run);
      } catch (error) {
        if (error !== SUSPENDED) run.take(Kind.Fail, 0, 0, `threw ${error}`);
      }
      run.take(Kind.Exit);
    } catch (error) {
      if (error !== SUSPENDED) throw error;
    }
    if (this.divergence) throw this.divergence;
    this.machine.rollBack(mark);
    return step.after(answer);
  }
}
