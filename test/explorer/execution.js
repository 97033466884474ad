// Threads on one machine: takes steps and undoes them. A subclass says what they run, and judges where they end.

import { Machine } from "./machine.js";
import { Ordering } from "./ordering.js";
import { Kind, Step } from "./step.js";
import { Thread } from "./thread.js";

/** The library broke a promise. `kind` says which. */
export class Violation extends Error {
  constructor(kind, detail) {
    super(`${kind}: ${detail}`);
    this.kind = kind;
  }
}

export class Execution {
  /** What has happened since the threads started: `{ thread, step, answer, choice }`, or no answer for a stop. */
  trail = [];
  /** Each thread's next step, or `undefined` once it has ended. */
  next = [];

  /** `onStep` hears of each distinct step that a thread can take once started. */
  constructor(plan, programs, onStep = () => {}) {
    this.plan = plan;
    this.machine = new Machine(plan.bytes, plan.threads.length, plan.isZeroed);
    this.threads = programs.map(
      (program, index) =>
        new Thread(plan.threads[index].name, index, this.machine, program, (step) => {
          if (step.call && index !== plan.last) onStep(step, index);
        }),
    );
    for (const thread of this.threads) this.#setUp(thread);
    this.ordering = new Ordering(this.machine);
  }

  #setUp(thread) {
    let step = thread.next(thread.root, 0);
    while (step.kind !== Kind.Start) {
      if (step.kind === Kind.Fail) throw new Error(`setting up, ${thread.name} ${step.detail}`);
      step = thread.next(step, this.machine.perform(step, thread.index));
    }
    this.next.push(this.plan.threads[thread.index].calls.length > 0 ? step : undefined);
  }

  /** While an early read is unconfirmed this may be an execution that cannot happen, so nothing counts as a fault. */
  get isConfirmed() {
    return this.ordering.unconfirmed.length === 0;
  }

  isEnabled(thread) {
    const step = this.next[thread];
    if (step === undefined) return false;
    return step.kind === Kind.Fail ? this.isConfirmed : this.machine.isEnabled(step, thread);
  }

  /**
   * Takes a thread's next step, with the weak read or the task chosen, if any. True if others could tell that it had.
   * Happens-before need not be kept once no weak read can follow.
   */
  advance(thread, choice = undefined, keepsOrder = true) {
    const { machine, ordering } = this;
    const step = this.next[thread];
    if (step.kind === Kind.Fail) {
      const where = `${this.threads[thread].name} ${step.detail} in ${step.call?.text}`;
      throw new Violation(step.value || "no progress", where);
    }
    const mark = machine.mark();
    const mustNotStore = step.mayWrite && this.isOutOfBounds(step);
    const answer = machine.perform(step, thread, choice);
    const isStaleWrite = mustNotStore && machine.didStore;
    const hadEffect = machine.mark() !== mark;
    this.trail.push({ thread, step, answer, choice, mark, orderMark: ordering.mark() });
    if (keepsOrder || !this.isConfirmed) ordering.record(step, thread, answer, choice);
    if (choice !== undefined && step.reads) this.noteWeakRead(thread, choice);
    if (isStaleWrite) {
      this.next[thread] = new Step(Kind.Fail, 0, "stale write", "wrote to a released region", step.call);
    } else {
      this.next[thread] =
        step.kind === Kind.Exit ? undefined : this.threads[thread].next(step, answer, choice);
    }
    return hadEffect;
  }

  /** What a thread's next step could do other than by default. Each counts against the bound. */
  choices(thread, isWeak) {
    const step = this.next[thread];
    if (step.choosesTask) return this.machine.otherTasks(step, thread);
    return isWeak && step.reads ? this.ordering.weakReads(step, thread) : [];
  }

  /** Kills or pauses a thread: it takes no more steps. */
  stop(thread) {
    const marks = { mark: this.machine.mark(), orderMark: this.ordering.mark() };
    this.trail.push({ thread, step: this.next[thread], answer: undefined, choice: undefined, ...marks });
    this.machine.stop(thread);
    this.next[thread] = undefined;
  }

  rollBack(length) {
    const { trail } = this;
    if (trail.length === length) return;
    this.machine.rollBack(trail[length].mark);
    this.ordering.rollBack(trail[length].orderMark);
    while (trail.length > length) {
      const { thread, step } = trail.pop();
      this.next[thread] = step;
    }
  }

  /** The calls that have started and not ended, in words. */
  waitingCalls() {
    const describe = (step, thread) =>
      step?.call ? [`${this.threads[thread].name}'s ${step.call.text}`] : [];
    return this.next.flatMap(describe).join(" and ");
  }

  /** Is the step on memory that its thread has no right to change? */
  isOutOfBounds(_step) {
    return false;
  }

  noteWeakRead(_thread, _weak) {}
}
