// Threads that are plain functions over a few shared words, for a protocol that is not a channel.
//
//   words     the words' names. Each starts as 0
//   threads   by name, a function of `{ words, at, atomics, library, host, join }` that returns the thread's result.
//             `at` has each word's index, and `join(name)` waits for a thread and says whether it was killed
//   kill      threads that are also killed at each step
//   check     is given the results and the words' last values, by name, and returns what is wrong, if anything

import { Execution, Violation } from "./execution.js";
import { hashOf } from "./hash.js";
import { Host } from "./host.js";
import { Status } from "./machine.js";
import { Kind } from "./step.js";

function planOf({ words, threads, kill = [] }) {
  return {
    bytes: words.length * 4,
    threads: Object.keys(threads).map((name, index) => ({
      name,
      index,
      threadId: index,
      calls: [{ text: "run", thread: index }],
    })),
    stoppable: Object.keys(threads).map((name) => kill.includes(name)),
    isZeroed: true,
    isPausing: false,
    last: -1,
  };
}

function programOf(scenario, plan, thread, loadLibrary) {
  const buffer = new SharedArrayBuffer(plan.bytes);
  const at = Object.fromEntries(scenario.words.map((name, index) => [name, index]));
  const indexOf = (name) => plan.threads.findIndex((other) => other.name === name);
  return (run) => {
    const host = new Host(run, thread, {});
    const atomics = host.globals.Atomics;
    const words = new host.globals.Int32Array(buffer, 0, scenario.words.length);
    const library = loadLibrary?.(host.globals);
    const join = (name) => run.take(Kind.Join, indexOf(name)) === Status.Stopped;
    run.take(Kind.Start);
    [run.call] = thread.calls;
    run.take(Kind.Call);
    const result = scenario.threads[thread.name]({ words, at, atomics, library, host, join }) ?? null;
    run.take(Kind.Return, 0, hashOf(result), result);
  };
}

export class ProtocolExecution extends Execution {
  constructor(scenario, loadLibrary, onStep) {
    const plan = planOf(scenario);
    const programs = plan.threads.map((thread) => programOf(scenario, plan, thread, loadLibrary));
    super(plan, programs, onStep);
    this.scenario = scenario;
  }

  nameOfWord(word) {
    return this.scenario.words[word];
  }

  judge() {
    const waiting = this.waitingCalls();
    if (waiting) throw new Violation("deadlock", `nothing can end ${waiting}`);
    const returns = this.trail.filter(
      ({ step, answer }) => step.kind === Kind.Return && answer !== undefined,
    );
    const wrong = this.scenario.check(
      Object.fromEntries(returns.map(({ thread, step }) => [this.threads[thread].name, step.detail])),
      Object.fromEntries(this.scenario.words.map((name, word) => [name, this.machine.words[word]])),
    );
    if (wrong) throw new Violation("wrong outcome", wrong);
  }
}
