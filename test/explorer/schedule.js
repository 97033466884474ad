// A schedule as text: "a:12 b:30 a:3 a:stop" runs a for 12 steps, b for 30, a for 3, then kills or pauses a.
// "b:stale:20=5" and "b:early:20=5" are one step, a weak read that finds 5 in word 20. "b:task:1" runs that
// task of b's event loop ahead of its turn.

import { CallExecution } from "./calls/execution.js";
import { ChannelExecution } from "./channel-execution.js";
import { Violation } from "./execution.js";
import { POSTED, TIMED_OUT } from "./machine.js";
import { ProtocolExecution } from "./protocol-execution.js";
import { Kind } from "./step.js";

export function executionOf(scenario, loadLibrary, onStep) {
  if (scenario.hub) return new CallExecution(scenario, loadLibrary, onStep);
  return new (scenario.words ? ProtocolExecution : ChannelExecution)(scenario, loadLibrary, onStep);
}

function textOfChoice({ task, isEarly, word, value }) {
  return task === undefined ? `${isEarly ? "early" : "stale"}:${word}=${value}` : `task:${task}`;
}

export function scheduleOf({ trail, threads }) {
  const turns = [];
  for (const { thread, answer, choice } of trail) {
    const last = turns.at(-1);
    if (answer === undefined) turns.push({ thread, steps: "stop" });
    else if (choice) turns.push({ thread, steps: textOfChoice(choice) });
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

function describeStep(execution, { step, answer, choice }) {
  if (answer === undefined) return execution.plan.isPausing ? "PAUSED" : "KILLED";
  const note = choice === undefined ? "" : choice.isEarly ? "  EARLY" : "  STALE";
  if (step.touchesMemory) return `    ${describeAccess(execution, step, answer)}${note}`;
  if (step.kind === Kind.Sleep && answer === POSTED) return "    posted task";
  if (step.kind === Kind.Sleep) return answer === TIMED_OUT ? "    time out" : "    wake";
  if (step.kind === Kind.Call) return step.call.text;
  if (step.kind === Kind.Return) return `${step.call.text} → ${JSON.stringify(step.detail)}`;
  return undefined;
}

/** An early read is taken on trust here, and must be confirmed by the end. */
function choiceNamed(execution, thread, text) {
  const step = execution.next[thread];
  const [, word, value] = text.match(/^early:(\d+)=(-?\d+)$/)?.map(Number) ?? [];
  if (step.reads && word >= step.firstWord && word <= step.lastWord) return { word, value, isEarly: true };
  return execution.choices(thread, true).find((choice) => textOfChoice(choice) === text);
}

function takeTurn(execution, turn) {
  const [, name, steps] = turn.match(/^([^:]*):(.*)$/) ?? [];
  const thread = execution.threads.findIndex((each) => each.name === name);
  const isCount = /^\d+$/.test(steps);
  for (let left = isCount ? Number(steps) : 1; left > 0; left--) {
    const isRunning = execution.next[thread] !== undefined;
    const choice = isRunning && !isCount ? choiceNamed(execution, thread, steps) : undefined;
    if (isRunning && steps === "stop") execution.stop(thread);
    else if (isRunning && (isCount || choice)) execution.advance(thread, choice);
    else throw new RangeError(`"${turn}" does not fit this scenario and source`);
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
