// Looks for an order of the calls' actions that the model allows and that respects real time (Wing and Gong, 1993).

import { Status } from "./machine.js";
import { actionsOf, closeEnd, initialState, keyOf } from "./model.js";

/** Later than any step. */
export const NEVER = 2 ** 30;

/** A call that was cut short took some first few of its actions. */
function orCutShort(ways, { startedAt }) {
  const flag = `cut${startedAt}`;
  const cut = (state) => {
    state[flag] = true;
    return true;
  };
  return [cut, ...ways.map((way) => Object.assign((state) => !state[flag] && way(state), way))];
}

function callEvents(plan, call, isStopped, isWaitChecked) {
  const { startedAt, endedAt } = call;
  const isWaiting = endedAt === NEVER && !isStopped;
  // A call that is still waiting must be one that, after everything else, would time out.
  const result = !isWaiting || !isWaitChecked ? call.result : "TIMEOUT";
  let previous;
  return actionsOf(plan, isWaiting ? { ...call, mayMissClose: false } : call, result).map((action) => {
    const ways = [action].flat();
    const event = { startedAt, endedAt, call, after: [previous], ways };
    if (result === undefined) event.ways = orCutShort(ways, call);
    else if (isWaiting) event.startedAt = NEVER + 1;
    // A select looks at its arms in any order.
    if (call.verb !== "select") previous = event;
    return event;
  });
}

/** The endpoint on which a call moved a message or which it closed, if it did. */
function endActedOn({ end, verb, result }) {
  const outcome = verb === "select" ? result?.result : result;
  const hasActed = outcome !== undefined && outcome !== false && typeof outcome !== "string";
  return hasActed && verb !== "disconnected" ? (result.key ?? end) : undefined;
}

/** Calls that overlap on one endpoint take effect in the order in which they were made. */
function keepCallOrder(events) {
  for (const { call, after } of events) {
    const end = endActedOn(call);
    if (end === undefined) continue;
    const isAhead = (other) =>
      other.thread === call.thread && other.index < call.index && endActedOn(other) === end;
    after.push(...events.filter((event) => isAhead(event.call)));
  }
}

/** Supervision closes each endpoint of a thread that ended, at some point while its supervisors are at work. */
function reapEvents(plan, calls, events, statuses) {
  const reaps = calls.filter(({ worker }) => worker);
  const endedAt = Math.max(...reaps.map((reap) => (reap.endedAt === NEVER ? 0 : reap.endedAt))) || NEVER;
  return [...new Set(reaps.map(({ worker }) => worker))].flatMap(({ index, names }) => {
    const { startedAt } = reaps.find(({ worker }) => worker.index === index);
    const after = events.filter(({ call }) => call.thread === index);
    const unfinished = calls.findLast((call) => call.thread === index && call.endedAt === NEVER);
    return [...names].filter(Boolean).map((name) => {
      const isClosing =
        unfinished?.end === name && (unfinished.verb === "close" || plan.channels[0].kind === "oneshot");
      const isCutOff = statuses[index] === Status.Stopped && !isClosing;
      const losses = isCutOff ? [true] : statuses.includes(Status.Stopped) ? [true, false] : [false];
      const key = keyOf(index, name);
      const ways = losses.map(
        (isLost) => (state) => (state.ends[key]?.owner ?? index) !== index || closeEnd(state, key, isLost),
      );
      return { startedAt, endedAt, after, ways };
    });
  });
}

function isRendezvousMissed(plan, waiting) {
  const armsOf = (call) =>
    call.verb === "select" ? call.arms : /^(send|recv)/.test(call.verb) ? [call] : [];
  const waitsOn = (call, name) => armsOf(call).some(({ end }) => end === name);
  return plan.channels.some(({ kind }, index) => {
    const [tx, rx] = index === 0 ? ["tx", "rx"] : ["tx2", "rx2"];
    const meet = (one, other) => one !== other && waitsOn(one, tx) && waitsOn(other, rx);
    return kind === "rendezvous" && waiting.some((one) => waiting.some((other) => meet(one, other)));
  });
}

/**
 * The model's final state, or `undefined` if no order explains the calls.
 * With `isWaitChecked`, each call that is still waiting must also have nothing that it could do.
 */
export function linearize(plan, calls, statuses, isWaitChecked) {
  const isStopped = (call) => statuses[call.thread] === Status.Stopped;
  const waiting = calls.filter((call) => call.endedAt === NEVER && !isStopped(call));
  if (isWaitChecked && isRendezvousMissed(plan, waiting)) return undefined;
  const events = calls.flatMap((call) => callEvents(plan, call, isStopped(call), isWaitChecked));
  if (plan.hasEventLoop) keepCallOrder(events);
  events.push(...reapEvents(plan, calls, events, statuses));
  if (events.length > 30) throw new RangeError("the scenario has too many calls to check");
  const isBefore = (one, other) =>
    other.after.includes(one) || (one.endedAt < other.startedAt && one.startedAt <= NEVER);
  const prerequisites = events.map((event) =>
    events.reduce((mask, other, index) => (isBefore(other, event) ? mask | (1 << index) : mask), 0),
  );
  const tried = new Set();
  const search = (done, json) => {
    if (tried.has(done + json)) return undefined;
    tried.add(done + json);
    const current = JSON.parse(json);
    if (done === (1 << events.length) - 1) return current.handOver ? undefined : current;
    for (let index = 0; index < events.length; index++) {
      if (done & (1 << index) || prerequisites[index] & ~done) continue;
      for (const way of events[index].ways) {
        if (current.handOver && !way.takesHandOver) continue;
        const state = JSON.parse(json);
        const final = way(state) && search(done | (1 << index), JSON.stringify(state));
        if (final) return final;
      }
    }
    return undefined;
  };
  return search(0, JSON.stringify(initialState(plan)));
}
