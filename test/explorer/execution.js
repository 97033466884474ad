// One scenario's threads on one machine: takes steps, undoes them, and judges where they end.

import { audit, openRegion } from "./audit.js";
import { linearize, NEVER } from "./linearize.js";
import { Machine, Status } from "./machine.js";
import { planOf } from "./plan.js";
import { programsOf } from "./program.js";
import { Kind } from "./step.js";
import { Thread } from "./thread.js";

/** The library broke a promise. `kind` says which. */
export class Violation extends Error {
  constructor(kind, detail) {
    super(`${kind}: ${detail}`);
    this.kind = kind;
  }
}

export class Execution {
  /** What has happened since the threads started: `{ thread, step, answer }`, or no answer for a stop. */
  trail = [];
  /** Each thread's next step, or `undefined` once it has ended. */
  next = [];
  /** By history, the model's final state. */
  #verdicts = new Map();

  /** `onStep` hears of each distinct step that a thread can take once started. */
  constructor(scenario, loadLibrary, onStep = () => {}) {
    const plan = planOf(scenario);
    this.plan = plan;
    this.machine = new Machine(plan.bytes, plan.threads.length);
    this.threads = programsOf(plan, loadLibrary).map(
      (program, index) =>
        new Thread(plan.threads[index].name, index, this.machine, program, (step) => {
          if (step.call) onStep(step, index);
        }),
    );
    for (const thread of this.threads) this.#setUp(thread);
    this.regions = plan.channels.map((channel) => openRegion(this.machine, channel));
  }

  #setUp(thread) {
    let step = thread.next(thread.root, 0);
    while (step.kind !== Kind.Start) {
      if (step.kind === Kind.Fail) throw new Error(`setting up, ${thread.name} ${step.detail}`);
      step = thread.next(step, this.machine.perform(step, thread.index));
    }
    this.next.push(this.plan.threads[thread.index].calls.length > 0 ? step : undefined);
  }

  channelAt(word) {
    const { channels } = this.plan;
    return channels.length > 1 && word * 4 >= channels[1].offset ? 1 : 0;
  }

  /** Takes a thread's next step. True if others could tell that it had. */
  advance(thread) {
    const { machine } = this;
    const step = this.next[thread];
    if (step.kind === Kind.Fail) {
      throw new Violation("no progress", `${this.threads[thread].name} ${step.detail} in ${step.call?.text}`);
    }
    const mark = machine.mark();
    const isStale =
      step.mayWrite &&
      !step.call.mayTouchNextChannel &&
      !this.regions[this.channelAt(step.firstWord)].isLive();
    const answer = machine.perform(step, thread);
    this.trail.push({ thread, step, answer, mark });
    if (isStale && machine.didStore) {
      throw new Violation("stale write", `${step.call.text} wrote to a region after its release`);
    }
    const hadEffect = machine.mark() !== mark;
    this.next[thread] = step.kind === Kind.Exit ? undefined : this.threads[thread].next(step, answer);
    return hadEffect;
  }

  /** Kills or pauses a thread: it takes no more steps. */
  stop(thread) {
    this.trail.push({ thread, step: this.next[thread], answer: undefined, mark: this.machine.mark() });
    this.machine.stop(thread);
    this.next[thread] = undefined;
  }

  rollBack(length) {
    while (this.trail.length > length) {
      const { thread, step, mark } = this.trail.pop();
      this.next[thread] = step;
      this.machine.rollBack(mark);
    }
  }

  /** The calls made so far, each with its result and the times at which it started and ended. */
  calls() {
    const calls = [];
    this.trail.forEach(({ thread, step, answer }, time) => {
      if (answer === undefined) return;
      if (step.kind === Kind.Call) calls.push({ ...step.call, startedAt: time, endedAt: NEVER });
      if (step.kind !== Kind.Return) return;
      const call = calls.findLast((made) => made.thread === thread);
      Object.assign(call, { endedAt: time, result: step.detail });
    });
    return calls;
  }

  /** Once no thread can take a step. */
  judge() {
    const { plan, machine } = this;
    const statuses = this.threads.map(({ index }) => machine.statusOf(index));
    const key = `${machine.historyKey()} ${statuses}`;
    if (!this.#verdicts.has(key)) this.#verdicts.set(key, this.#judgeHistory(statuses));
    // A paused thread keeps what it holds.
    if (plan.isPausing && statuses.includes(Status.Stopped)) return;
    const waiting = this.#waitingCalls();
    if (waiting) throw new Violation("deadlock", `nothing can end ${waiting}`);
    const leak = audit(plan, this.regions, this.#verdicts.get(key));
    if (leak) throw new Violation("leak", leak);
  }

  #waitingCalls() {
    const describe = (step, thread) =>
      step?.call ? [`${this.threads[thread].name}'s ${step.call.text}`] : [];
    return this.next.flatMap(describe).join(" and ");
  }

  #judgeHistory(statuses) {
    const calls = this.calls();
    const state = linearize(this.plan, calls, statuses, true);
    if (state) return state;
    if (linearize(this.plan, calls, statuses, false)) {
      throw new Violation("lost wake-up", `${this.#waitingCalls()} could go on, but sleeps`);
    }
    throw new Violation("not linearizable", "no order of these calls gives their results");
  }
}
