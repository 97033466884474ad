// Depth-first search of every schedule within a preemption bound (Musuvathi and Qadeer, 2007).
//
// Two reductions lose no behaviour. A state reached twice is searched once. And a thread is not preempted before
// a step that commutes with every step of every other thread; which those are is learnt during the search,
// so it is repeated until a whole pass learns nothing.

import { Execution, Violation } from "./execution.js";
import { mixHigh, mixLow, StateTable } from "./hash.js";
import { TIMED_OUT } from "./machine.js";
import { scheduleOf } from "./schedule.js";
import { Kind } from "./step.js";

const NOBODY = -1;

/** For each word, the masks of the threads that may touch it and that may write it. */
class Footprints {
  hasGrown = false;
  #users = [];
  #writers = [];

  add(step, thread) {
    if (!step.touchesMemory) return;
    const bit = 1 << thread;
    for (let word = step.firstWord; word <= step.lastWord; word++) {
      while (this.#users.length <= word) this.#writers[this.#users.push(0) - 1] = 0;
      const users = this.#users[word] | bit;
      const writers = this.#writers[word] | (step.mayWrite ? bit : 0);
      if (users === this.#users[word] && writers === this.#writers[word]) continue;
      this.#users[word] = users;
      this.#writers[word] = writers;
      if (users !== bit && writers !== 0) this.hasGrown = true;
    }
  }

  mayRace(step, thread) {
    if (!step.touchesMemory) return false;
    const rivals = step.mayWrite ? this.#users : this.#writers;
    for (let word = step.firstWord, last = step.lastWord; word <= last; word++) {
      if ((rivals[word] & ~(1 << thread)) !== 0) return true;
    }
    return false;
  }
}

class Search {
  footprints = new Footprints();

  constructor(scenario, loadLibrary, { isReduced = true, onEnd }) {
    this.isReduced = isReduced;
    this.onEnd = onEnd;
    this.execution = new Execution(scenario, loadLibrary, (step, thread) => {
      if (thread !== this.execution.plan.last) this.footprints.add(step, thread);
    });
  }

  /** Lower bounds go first, so that a failure is shown with the fewest preemptions. */
  run(bound) {
    for (let preemptions = 0; ; preemptions = Math.min(preemptions + 1, bound)) {
      this.visited = new StateTable();
      this.footprints.hasGrown = false;
      const schedules = this.#branch(NOBODY, preemptions);
      if (preemptions === bound && !this.footprints.hasGrown) return { schedules, states: this.visited.size };
    }
  }

  /** Tries each thread that could go next, and returns how many schedules go on from here. */
  #branch(current, budget) {
    const { machine, next } = this.execution;
    const running = current !== NOBODY && this.#isEnabled(current) ? current : NOBODY;
    let low = mixLow(machine.low, budget * 16 + running);
    let high = mixHigh(machine.high, budget * 16 + running);
    for (const step of next) {
      low = mixLow(low, step?.id ?? 0);
      high = mixHigh(high, step?.id ?? 0);
    }
    let schedules = this.visited.get(low, high);
    if (schedules === 0) {
      schedules = this.#tryThreads(running, budget);
      this.visited.add(low, high, schedules);
    }
    return schedules;
  }

  #isEnabled(thread) {
    const { machine, next } = this.execution;
    return next[thread] !== undefined && machine.isEnabled(next[thread], thread);
  }

  #tryThreads(running, budget) {
    const { next, plan } = this.execution;
    let schedules = 0;
    const sleepers = [];
    for (let thread = 0; thread < next.length; thread++) {
      const step = next[thread];
      if (step === undefined || thread === plan.last) continue;
      if (!this.#isEnabled(thread)) {
        if (step.kind === Kind.Sleep && step.value !== Infinity) sleepers.push(thread);
      } else if (running === NOBODY || running === thread) schedules += this.#resume(thread, budget);
      else if (budget > 0) schedules += this.#resume(thread, budget - 1);
    }
    // A timeout is free only when all are waiting and it is the first due. Any other counts as a preemption.
    sleepers.sort((one, other) => next[one].value - next[other].value);
    for (const thread of sleepers) {
      if (schedules === 0) schedules += this.#resume(thread, budget);
      else if (budget > 0) schedules += this.#resume(thread, budget - 1);
    }
    if (schedules > 0) return schedules;
    if (plan.last >= 0 && this.#isEnabled(plan.last)) return this.#resume(plan.last, budget);
    this.execution.judge();
    this.onEnd?.(this.execution);
    return 1;
  }

  /** Runs a thread through one step that may race, and on to just before the next such step or call. */
  #resume(thread, budget) {
    const { execution, footprints } = this;
    const { next, trail, plan } = execution;
    const start = trail.length;
    let schedules = 0;
    let hasRaced = false;
    do {
      const step = next[thread];
      const isWait = step.kind === Kind.Sleep || step.kind === Kind.Join;
      const mayRace = this.isReduced ? footprints.mayRace(step, thread) : step.touchesMemory;
      if (hasRaced && (mayRace || isWait || step.kind === Kind.Call)) break;
      const hadEffect = execution.advance(thread);
      hasRaced ||= mayRace || (isWait && trail.at(-1).answer === TIMED_OUT);
      // Stopping after a step that changed nothing is the same as stopping before it.
      const isNewPlace = step.kind === Kind.Start || (hadEffect && step.kind !== Kind.Call);
      if (plan.stoppable[thread] && isNewPlace && next[thread] !== undefined) {
        execution.stop(thread);
        schedules += this.#branch(NOBODY, budget);
        execution.rollBack(trail.length - 1);
      }
    } while (this.#isEnabled(thread));
    schedules += this.#branch(thread, budget);
    execution.rollBack(start);
    return schedules;
  }
}

/**
 * Returns `{ schedules, states }`, or `{ violation, schedule }` for the first failure. For checking the search
 * itself, `isReduced: false` preempts before every access, and `onEnd` is shown each distinct ending.
 */
export function explore(scenario, loadLibrary, bound, options = {}) {
  const search = new Search(scenario, loadLibrary, options);
  try {
    return search.run(bound);
  } catch (violation) {
    if (!(violation instanceof Violation)) throw violation;
    return { violation, schedule: scheduleOf(search.execution) };
  }
}
