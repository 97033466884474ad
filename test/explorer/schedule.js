// A schedule as text: "a:12 b:30 a:3 a:stop" runs a for 12 steps, b for 30, a for 3, then kills or pauses a.
// "b:stale:20=5" and "b:early:20=5" are one step, a weak read that finds 5 in word 20.

import { ChannelExecution } from "./channel-execution.js";
import { Violation } from "./execution.js";
import { TIMED_OUT } from "./machine.js";
import { ProtocolExecution } from "./protocol-execution.js";
import { Kind } from "./step.js";

export function executionOf(scenario, loadLibrary, onStep) {
  return new (scenario.words ? ProtocolExecution : ChannelExecution)(scenario, loadLibrary, onStep);
}

const nameOfWeak = ({ isEarly }) => (isEarly ? "early" : "stale");

export function scheduleOf({ trail, threads }) {
  const turns = [];
  for (const { thread, answer, weak } of trail) {
    const last = turns.at(-1);
    if (answer === undefined) turns.push({ thread, steps: "stop" });
    else if (weak) turns.push({ thread, steps: `${nameOfWeak(weak)}:${weak.word}=${weak.value}` });
    else if (last?.thread === thread && typeof last.steps === "number") last.steps++;
    else turns.push({ thread, steps: 1 });
  }
  return turns.map(({ thread, steps }) => `${threads[thread].name}:${steps}`).join(" ");
}

const hex = (word) => `0x${(word >>> 0).toString(16)}`;

function describeAccess(execution, step, answer) {
  const place = execution.nameOfWord(step.firstWord);
  const { kind, value, detail } = step;
  if (kind === Kind.Load) return `load ${place}: ${hex(answer)}`;
  if (kind === Kind.Store) return `store ${place} = ${hex(value)}`;
  if (kind === Kind.Read) return `read ${place}: ${hex(answer)}`;
  if (kind === Kind.Write) return `write ${place} = ${hex(value)}`;
  if (kind === Kind.Cas)
    return `cas ${place} ${hex(detail)} → ${hex(value)}${answer === detail ? "" : ": failed"}`;
  if (kind === Kind.Update) return `${detail} ${place} ${hex(value)}`;
  if (kind === Kind.Enlist) return `wait on ${place}${answer ? "" : ": changed"}`;
  if (kind === Kind.Notify) return `notify ${place}`;
  return `${kind === Kind.ReadBytes ? "read" : "write"} ${value} bytes at ${place}`;
}

function describeStep(execution, { step, answer, weak }) {
  if (answer === undefined) return execution.plan.isPausing ? "PAUSED" : "KILLED";
  const note = weak ? `  ${nameOfWeak(weak).toUpperCase()}` : "";
  if (step.touchesMemory) return `    ${describeAccess(execution, step, answer)}${note}`;
  if (step.kind === Kind.Sleep) return answer === TIMED_OUT ? "    time out" : "    wake";
  if (step.kind === Kind.Call) return step.call.text;
  if (step.kind === Kind.Return) return `${step.call.text} → ${JSON.stringify(step.detail)}`;
  return undefined;
}

function takeTurn(execution, turn) {
  const [name, steps, read] = turn.split(":");
  const thread = execution.threads.findIndex((each) => each.name === name);
  const misfit = () => new RangeError(`"${turn}" does not fit this scenario and source`);
  for (let left = /^\d+$/.test(steps) ? Number(steps) : 1; left > 0; left--) {
    const step = execution.next[thread];
    if (step === undefined) throw misfit();
    if (steps === "stop") execution.stop(thread);
    else if (read === undefined) execution.advance(thread);
    else {
      const [word, value] = read.split("=").map(Number);
      if (!step.reads || !(word >= step.firstWord && word <= step.lastWord)) throw misfit();
      const offered =
        steps === "early" ? [{ word, value, isEarly: true }] : execution.ordering.weakReads(step, thread);
      const weak = offered.find(
        (each) => nameOfWeak(each) === steps && each.word === word && each.value === value,
      );
      if (weak === undefined) throw misfit();
      execution.advance(thread, weak);
    }
  }
}

/** Runs one schedule. Returns a line for each step, and the violation if there is one. */
export function replay(scenario, loadLibrary, schedule) {
  const execution = executionOf(scenario, loadLibrary);
  const { threads, next } = execution;
  let violation;
  try {
    for (const turn of schedule.split(" ")) takeTurn(execution, turn);
    if (!execution.isConfirmed) throw new RangeError("no thread makes the write that an early read found");
    const failing = next.findIndex((step) => step?.kind === Kind.Fail);
    if (failing >= 0) execution.advance(failing);
    if (threads.some(({ index }) => execution.isEnabled(index))) {
      throw new RangeError("the schedule ends while a thread can still run");
    }
    execution.judge();
  } catch (error) {
    if (!(error instanceof Violation)) throw error;
    violation = error;
  }
  const lines = execution.trail.flatMap((event) => {
    const text = describeStep(execution, event);
    return text === undefined ? [] : [`${threads[event.thread].name.padEnd(8)}${text}`];
  });
  return { lines, violation };
}

/** The failure, and the command that replays it. */
export function describeFailure(scenario, { violation, schedule }, planted) {
  const plant = planted ? ` --plant "${planted.name}"` : "";
  return `${violation.message}\nnpm run explore -- "${scenario.name}"${plant} --replay "${schedule}"`;
}
