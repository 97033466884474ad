// Scripted calls on channels, judged against the model and then audited.

import { audit, nameOfWord, openRegion } from "./audit.js";
import { Execution, Violation } from "./execution.js";
import { internals } from "./library.js";
import { linearize, NEVER } from "./linearize.js";
import { Status } from "./machine.js";
import { planOf, RECEIVERS } from "./plan.js";
import { programsOf } from "./program.js";
import { Kind } from "./step.js";

export class ChannelExecution extends Execution {
  /** By history, the model's final state. */
  #verdicts = new Map();

  constructor(scenario, loadLibrary, onStep) {
    const plan = planOf(scenario);
    super(plan, programsOf(plan, loadLibrary), onStep);
    this.regions = plan.channels.map((channel) => openRegion(this.machine, channel));
  }

  #channelAt(word) {
    const { channels } = this.plan;
    return channels.length > 1 && word * 4 >= channels[1].offset ? 1 : 0;
  }

  #wordInChannel(word) {
    return word - this.plan.channels[this.#channelAt(word)].offset / 4;
  }

  nameOfWord(word) {
    const channel = this.#channelAt(word);
    return (channel === 0 ? "" : "channel2.") + nameOfWord(this.regions[channel], this.#wordInChannel(word));
  }

  isOutOfBounds(step) {
    return !step.call.mayTouchNextChannel && !this.regions[this.#channelAt(step.firstWord)].isLive();
  }

  /** The one weak read that a caller may notice: a send that is not ordered after the last close can miss it. */
  #missesClose({ word, isEarly }) {
    return !isEarly && this.#wordInChannel(word) === internals.Header.Sides + RECEIVERS;
  }

  noteWeakRead(thread, weak) {
    if (this.#missesClose(weak)) this.machine.addToHistory(thread, this.trail.at(-1).step.id);
  }

  /** The calls made so far, each with its result and the times at which it started and ended. */
  calls() {
    const calls = [];
    this.trail.forEach(({ thread, step, answer, choice }, time) => {
      if (answer === undefined) return;
      const isOpen = (made) => made.thread === thread && made.endedAt === NEVER;
      if (step.kind === Kind.Call) calls.push({ ...step.call, startedAt: time, endedAt: NEVER });
      else if (step.kind === Kind.Return) {
        const call = calls.find((made) => isOpen(made) && made.index === step.at);
        Object.assign(call, { endedAt: time, result: step.detail });
      } else if (choice !== undefined && step.reads && this.#missesClose(choice)) {
        for (const call of calls.filter(isOpen)) call.mayMissClose = true;
      }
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
    const waiting = this.waitingCalls();
    if (waiting) throw new Violation("deadlock", `nothing can end ${waiting}`);
    const leak = audit(plan, this.regions, this.#verdicts.get(key));
    if (leak) throw new Violation("leak", leak);
  }

  #judgeHistory(statuses) {
    const calls = this.calls();
    const state = linearize(this.plan, calls, statuses, true);
    if (state) return state;
    if (linearize(this.plan, calls, statuses, false)) {
      throw new Violation("lost wake-up", `${this.waitingCalls()} could go on, but sleeps`);
    }
    throw new Violation("not linearizable", "no order of these calls gives their results");
  }
}
