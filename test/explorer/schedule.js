// A schedule as text: "a:12 b:30 a:3 a:stop" runs a for 12 steps, b for 30, a for 3, then kills or pauses a.

import { nameOfWord } from "./audit.js";
import { Execution, Violation } from "./execution.js";
import { TIMED_OUT } from "./machine.js";
import { Kind } from "./step.js";

export function scheduleOf({ trail, threads }) {
  const turns = [];
  for (const { thread, answer } of trail) {
    const last = turns.at(-1);
    if (answer === undefined) turns.push({ thread, steps: "stop" });
    else if (last?.thread === thread) last.steps++;
    else turns.push({ thread, steps: 1 });
  }
  return turns.map(({ thread, steps }) => `${threads[thread].name}:${steps}`).join(" ");
}

const hex = (word) => `0x${(word >>> 0).toString(16)}`;

function describeAccess(execution, step, answer) {
  const channel = execution.channelAt(step.firstWord);
  const word = step.firstWord - execution.plan.channels[channel].offset / 4;
  const place = (channel === 0 ? "" : "channel2.") + nameOfWord(execution.regions[channel], word);
  const { kind, value, detail } = step;
  if (kind === Kind.Read) return `read ${place}: ${hex(answer)}`;
  if (kind === Kind.Write) return `write ${place} = ${hex(value)}`;
  if (kind === Kind.Cas)
    return `cas ${place} ${hex(detail)} → ${hex(value)}${answer === detail ? "" : ": failed"}`;
  if (kind === Kind.Update) return `${detail} ${place} ${hex(value)}`;
  if (kind === Kind.Enlist) return `wait on ${place}${answer ? "" : ": changed"}`;
  if (kind === Kind.Notify) return `notify ${place}`;
  return `${kind === Kind.ReadBytes ? "read" : "write"} ${value} bytes at ${place}`;
}

function describeStep(execution, { step, answer }) {
  if (answer === undefined) return execution.plan.isPausing ? "PAUSED" : "KILLED";
  if (step.touchesMemory) return `    ${describeAccess(execution, step, answer)}`;
  if (step.kind === Kind.Sleep) return answer === TIMED_OUT ? "    time out" : "    wake";
  if (step.kind === Kind.Call) return step.call.text;
  if (step.kind === Kind.Return) return `${step.call.text} → ${JSON.stringify(step.detail)}`;
  return undefined;
}

/** Runs one schedule. Returns a line for each step, and the violation if there is one. */
export function replay(scenario, loadLibrary, schedule) {
  const execution = new Execution(scenario, loadLibrary);
  const { threads, next, machine } = execution;
  let violation;
  try {
    for (const turn of schedule.split(" ")) {
      const [name, steps] = turn.split(":");
      const thread = threads.findIndex((each) => each.name === name);
      for (let left = steps === "stop" ? 1 : Number(steps); left !== 0; left--) {
        if (next[thread] === undefined)
          throw new RangeError(`"${turn}" does not fit this scenario and source`);
        if (steps === "stop") execution.stop(thread);
        else execution.advance(thread);
      }
    }
    const failing = next.findIndex((step) => step?.kind === Kind.Fail);
    if (failing >= 0) execution.advance(failing);
    if (next.some((step, thread) => step && machine.isEnabled(step, thread))) {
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
