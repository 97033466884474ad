// Depth-first search of every schedule within a preemption bound (Musuvathi and Qadeer, 2007). A weak read counts
// as a preemption, and so does a task that runs ahead of another that is ready.
//
// Two reductions lose no behaviour. A state reached twice is searched once. And a thread is not preempted before
// a step that commutes with every step of every other thread; which those are is learnt during the search,
// so it is repeated until a whole pass learns nothing.

import { Violation } from "./execution.js";
import { mixHigh, mixLow, StateTable } from "./hash.js";
import { TIMED_OUT } from "./machine.js";
import { executionOf, scheduleOf } from "./schedule.js";
import { Kind } from "./step.js";

const NOBODY = -1;

/** For each word, the masks of the threads that may touch it, that may change it, and that may write it at all. */
class Footprints {
  hasGrown = false;
  #users = [];
  #changers = [];
  #writers = [];

  add(step, thread) {
    if (!step.touchesMemory) return;
    const bit = 1 << thread;
    for (let word = step.firstWord; word <= step.lastWord; word++) {
      while (this.#users.length <= word)
        for (const masks of [this.#users, this.#changers, this.#writers]) masks.push(0);
      const users = this.#users[word] | bit;
      const changers = this.#changers[word] | (step.mayWrite ? bit : 0);
      const writers = this.#writers[word] | changers | (step.writes ? bit : 0);
      if (users === this.#users[word] && changers === this.#changers[word] && writers === this.#writers[word])
        continue;
      this.#users[word] = users;
      this.#changers[word] = changers;
      this.#writers[word] = writers;
      if (users !== bit && writers !== 0) this.hasGrown = true;
    }
  }

  /** A swap of a value for itself changes nothing but happens-before, so it counts only while that is kept. */
  mayRace(step, thread, keepsOrder) {
    if (!step.touchesMemory) return false;
    const isWrite = step.mayWrite || (keepsOrder && step.writes);
    const rivals = isWrite ? this.#users : keepsOrder ? this.#writers : this.#changers;
    for (let word = step.firstWord, last = step.lastWord; word <= last; word++) {
      if ((rivals[word] & ~(1 << thread)) !== 0) return true;
    }
    return false;
  }
}

class Search {
  footprints = new Footprints();
  isWeak = false;

  constructor(scenario, loadLibrary, { isReduced = true, onEnd }) {
    this.isReduced = isReduced;
    this.onEnd = onEnd;
    this.execution = executionOf(scenario, loadLibrary, (step, thread) => this.footprints.add(step, thread));
  }

  run(bound, weakBound) {
    const weak = this.#deepen(0, Math.min(bound, weakBound), true);
    if (bound <= weakBound) return weak;
    const { schedules, states } = this.#deepen(weakBound + 1, bound, false);
    return { schedules: schedules + weak.schedules, states: states + weak.states };
  }

  /** Lower bounds go first, so that a failure is shown with the fewest preemptions. */
  #deepen(first, bound, isWeak) {
    this.isWeak = isWeak;
    for (let budget = first; ; budget = Math.min(budget + 1, bound)) {
      this.visited = new StateTable();
      this.footprints.hasGrown = false;
      const schedules = this.#branch(NOBODY, budget);
      if (budget === bound && !this.footprints.hasGrown) return { schedules, states: this.visited.size };
    }
  }

  /** Happens-before matters only to a weak read that is still to come, or still to be confirmed. */
  #keepsOrder(budget) {
    return this.isWeak && (budget > 0 || !this.execution.isConfirmed);
  }

  /** Tries each thread that could go next, and returns how many schedules go on from here. */
  #branch(current, budget) {
    const { execution } = this;
    const { machine, next, ordering } = execution;
    if (!execution.isConfirmed && !ordering.isPossible(next)) return 0;
    const running = current !== NOBODY && execution.isEnabled(current) ? current : NOBODY;
    const keepsOrder = this.#keepsOrder(budget);
    let low = mixLow(machine.low ^ (keepsOrder ? ordering.low : 0), budget * 16 + running);
    let high = mixHigh(machine.high ^ (keepsOrder ? ordering.high : 0), budget * 16 + running);
    for (const step of next) {
      low = mixLow(low, step?.id ?? 0);
      high = mixHigh(high, step?.id ?? 0);
    }
    const known = this.visited.get(low, high);
    if (known !== undefined) return known;
    const schedules = this.#tryThreads(running, budget);
    this.visited.add(low, high, schedules);
    return schedules;
  }

  #tryThreads(running, budget) {
    const { execution } = this;
    const { next, plan } = execution;
    let schedules = 0;
    let isIdle = true;
    const sleepers = [];
    for (let thread = 0; thread < next.length; thread++) {
      const step = next[thread];
      if (step === undefined || thread === plan.last) continue;
      if (!execution.isEnabled(thread)) {
        if (step.kind === Kind.Sleep && step.value !== Infinity) sleepers.push(thread);
        continue;
      }
      isIdle = false;
      if (running === NOBODY || running === thread) schedules += this.#resume(thread, budget);
      else if (budget > 0) schedules += this.#resume(thread, budget - 1);
    }
    // A timeout is free only when all are waiting and it is the first due. Any other counts as a preemption.
    sleepers.sort((one, other) => next[one].value - next[other].value);
    for (const thread of sleepers) {
      if (isIdle) schedules += this.#resume(thread, budget);
      else if (budget > 0) schedules += this.#resume(thread, budget - 1);
      isIdle = false;
    }
    if (!isIdle) return schedules;
    if (plan.last >= 0 && execution.isEnabled(plan.last)) return this.#resume(plan.last, budget);
    if (!execution.isConfirmed) return 0;
    execution.judge();
    this.onEnd?.(execution);
    return 1;
  }

  /**
   * Runs a thread through one step that may race, and on to just before the next such step or call.
   * A `choice` is for the first step.
   */
  #resume(thread, budget, choice = undefined) {
    const { execution, footprints } = this;
    const { next, trail, plan } = execution;
    const start = trail.length;
    const keepsOrder = choice?.isEarly || this.#keepsOrder(budget);
    let schedules = 0;
    let hasRaced = false;
    do {
      const step = next[thread];
      const isWait = step.kind === Kind.Sleep || step.kind === Kind.Join;
      const mayRace = this.isReduced ? footprints.mayRace(step, thread, keepsOrder) : step.touchesMemory;
      if (hasRaced && (mayRace || isWait || step.kind === Kind.Call)) break;
      const hadEffect = execution.advance(thread, trail.length === start ? choice : undefined, keepsOrder);
      hasRaced ||= mayRace || step.choosesTask || (isWait && trail.at(-1).answer === TIMED_OUT);
      // Stopping after a step that changed nothing is the same as stopping before it.
      const isNewPlace = step.kind === Kind.Start || (hadEffect && step.kind !== Kind.Call);
      if (
        plan.stoppable[thread] &&
        isNewPlace &&
        next[thread] !== undefined &&
        next[thread].kind !== Kind.Fail
      ) {
        execution.stop(thread);
        schedules += this.#branch(NOBODY, budget);
        execution.rollBack(trail.length - 1);
      }
    } while (execution.isEnabled(thread));
    schedules += this.#branch(thread, budget);
    if (budget > 0) schedules += this.#tryChoices(choice ? start + 1 : start, budget - 1);
    execution.rollBack(start);
    return schedules;
  }

  /**
   * Goes back over the steps since `start`, and tries every other answer that each could have had.
   * By now all that follows them has been searched, so each read knows which later writes race it.
   */
  #tryChoices(start, budget) {
    const { execution } = this;
    let schedules = 0;
    for (let at = execution.trail.length - 1; at >= start; at--) {
      const { step, thread } = execution.trail[at];
      if (!(this.isWeak && step.reads) && !step.choosesTask) continue;
      execution.rollBack(at);
      for (const choice of execution.choices(thread, this.isWeak))
        schedules += this.#resume(thread, budget, choice);
    }
    return schedules;
  }
}

/**
 * Returns `{ schedules, states }`, or `{ violation, schedule }` for the first failure. A schedule with a weak read
 * must also keep within `weakBound`, so 0 is sequential consistency. For checking the search itself,
 * `isReduced: false` preempts before every access, and `onEnd` is shown each distinct ending.
 */
export function explore(scenario, loadLibrary, bound, options = {}) {
  const search = new Search(scenario, loadLibrary, options);
  try {
    return search.run(bound, options.weakBound ?? bound);
  } catch (violation) {
    if (!(violation instanceof Violation)) throw violation;
    return { violation, schedule: scheduleOf(search.execution) };
  }
}
