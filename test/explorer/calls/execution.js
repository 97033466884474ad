// Askers and servers on one hub, judged by what they noted once none of them can take a step.

import { Execution, Violation } from "../execution.js";
import { Status } from "../machine.js";
import { Kind } from "../step.js";
import { internals } from "./part.js";
import { planOf } from "./plan.js";
import { programOf } from "./program.js";

const { Header, Hub, Lane, Line, Most, PipeField, SeatField, SlotField, Stage, stageOf } = internals;

/** By word, the name of each field of a hub, or of the stretch that begins there. */
function nameWords({ address, buriedAt, summonedAt }) {
  const hub = new Hub(address);
  const names = [];
  const name = (prefix, at, fields) => {
    for (const [field, offset] of Object.entries(fields))
      if (typeof offset === "number" && field !== "Words") names[at + offset] = prefix + field;
  };
  name("", 0, { ...Header, buried: buriedAt, summoned: summonedAt });
  for (let seat = 0; seat < hub.seats; seat++) name(`seat${seat}.`, hub.seatAt(seat), SeatField);
  for (let slot = 0; slot <= Most.Guests; slot++) {
    const layout = hub.layoutOf(slot);
    name(`slot${slot}.`, layout.at, { ...SlotField, Arena: layout.arenaAt / 4 - layout.at });
    for (let line = 0; line < layout.lines; line++)
      name(`slot${slot}.line${line}.`, layout.at + SlotField.Lines + line * Line.Words, Line);
    for (let seat = 0; seat < hub.seats; seat++) {
      name(`slot${slot}.lane${seat}.`, layout.laneAt(seat), Lane);
      name(`slot${slot}.toSeat${seat}.`, layout.pipeAt(seat, true), PipeField);
      name(`slot${slot}.fromSeat${seat}.`, layout.pipeAt(seat, false), PipeField);
    }
  }
  return names;
}

export class CallExecution extends Execution {
  #names;
  #hub;

  constructor(scenario, loadLibrary, onStep) {
    const plan = planOf(scenario);
    const programs = plan.threads.map((thread) => programOf(plan, thread, loadLibrary));
    super(plan, programs, onStep);
    this.#names = nameWords(plan);
    this.#hub = new Hub(plan.address);
  }

  nameOfWord(word) {
    let first = word;
    while (this.#names[first] === undefined) first--;
    return this.#names[first] + (first === word ? "" : `+${word - first}`);
  }

  /** All that the threads have noted, and a "started" for each line that a server has moved to Running. */
  notes() {
    const notes = [];
    for (const { thread, step, answer } of this.trail) {
      if (answer === undefined) continue;
      if (step.kind === Kind.Return) {
        const [what, subject, value] = step.detail;
        notes.push({ thread, what, subject, value, time: notes.length });
      } else if (step.kind === Kind.Cas && answer === step.detail && stageOf(step.value) === Stage.Running) {
        if (/line\d+\.State$/.test(this.#names[step.at])) notes.push({ thread, what: "started" });
      }
    }
    return notes;
  }

  judge() {
    const notes = this.notes();
    const noted = (what, subject) =>
      notes.filter((note) => note.what === what && (subject === undefined || note.subject === subject));
    for (const call of this.plan.calls.values()) this.#judgeRuns(call, noted);
    for (const call of this.plan.calls.values()) this.#judgeOutcome(call, noted);
    this.#judgeOrder(noted("ran"));
    for (const call of this.plan.calls.values()) this.#judgeProgress(call, noted);
    if (noted("closing").length > noted("closed").length)
      throw new Violation("lost wake-up", "the service never closes");
    for (const { thread, subject: slot } of noted("ended")) this.#judgeLoad(thread, slot, noted);
  }

  #isKilled(thread) {
    return this.machine.statusOf(thread) === Status.Stopped;
  }

  #judgeRuns({ subject, argument }, noted) {
    const runs = noted("ran", subject);
    for (const made of [runs, noted("called back", subject)]) {
      if (made.length > 1) throw new Violation("ran twice", `call ${subject}`);
      if (made.length > 0 && made[0].value !== argument)
        throw new Violation("wrong outcome", `call ${subject} was given ${made[0].value}`);
    }
    if (runs.length > 0 && noted("found unstarted", subject).length > 0)
      throw new Violation("ran after its cancel", `call ${subject}`);
  }

  #judgeOutcome(call, noted) {
    const { subject, result, verb } = call;
    const [ran] = noted("ran", subject);
    const [got] = noted("got", subject);
    const code = noted("failed", subject)[0]?.value;
    const [closing] = noted("closing");
    const isTooLate = closing && !ran && !(noted("accepted", subject)[0]?.time < closing.time);
    const isRight =
      got === undefined
        ? [undefined, "cancelled", "PEER_LOST"].includes(code) || (code === "CLOSED" && isTooLate)
        : got.value === (ran ? result : verb === "direct" && "SKIPPED");
    if (!isRight) throw new Violation("wrong outcome", `call ${subject} ended with ${code ?? got.value}`);
    if (code !== "PEER_LOST") return;
    const countOf = (what, thread) => noted(what).filter((note) => note.thread === thread).length;
    const isLost = (thread) => this.#isKilled(thread) || noted("gave up", thread).length > 0;
    const diedStarting = ({ index }) =>
      this.#isKilled(index) && countOf("started", index) > countOf("ran", index);
    if (noted("replied", subject).length > 0)
      throw new Violation("lost call", `call ${subject} failed, though its reply was sent`);
    // A service has no other server to offer the call to.
    if (this.plan.orders.some(({ verb, thread }) => verb === "service" && this.#isKilled(thread))) return;
    if (ran ? !isLost(ran.thread) : !this.threads.some(diedStarting))
      throw new Violation("lost call", `call ${subject} failed, though no lost server had started it`);
  }

  /** With more seats, a call that is offered again may come after later ones. */
  #judgeOrder(runs) {
    if (this.#hub.seats > 1) return;
    const latest = new Map();
    for (const { thread, subject } of runs) {
      const pair = `${this.plan.calls.get(subject).thread} ${thread}`;
      if (subject < latest.get(pair))
        throw new Violation("out of order", `call ${subject} ran after call ${latest.get(pair)}`);
      latest.set(pair, subject);
    }
  }

  #judgeProgress({ subject, thread, stuck }, noted) {
    if (this.#isKilled(thread) || noted("asked", subject).length === 0) return;
    if (["got", "failed", ...(stuck ? ["ran"] : [])].every((what) => noted(what, subject).length === 0))
      throw new Violation("lost wake-up", `all sleep, and call ${subject} has not ended`);
  }

  /** A cancelled call is seen to its end too, though its caller has heard. */
  #judgeLoad(thread, slot, noted) {
    const isLeftRunning = ({ subject, stuck, thread: asker }) =>
      stuck && asker === thread && noted("failed", subject).length === 0;
    const expected = [...this.plan.calls.values()].filter(isLeftRunning).length;
    const load = this.machine.words[this.#hub.layoutOf(slot).at + SlotField.Load];
    if (!this.#isKilled(thread) && load !== expected)
      throw new Violation("leak", `${this.threads[thread].name} still holds ${load} calls`);
  }
}
