// A loop that awaits a channel which is always ready runs on microtasks alone, and would starve timers and I/O.
// So a busy thread posts a heartbeat task, and if that has not run after a few milliseconds, it is overdue.
// Until the heartbeat, a receive then waits *before* it takes a message. A send still acts, and its news waits.

import { realNow } from "./clock.js";
import { hasTasks, nextTask } from "./loop.js";

const enum Slice {
  Ms = 3,
  /** So that a sparse stream seldom pays for a heartbeat. */
  FreeCalls = 4,
  /** The clock is read less often while calls are this close together. */
  QuickMs = 0.1,
  MaxStride = 32,
  /** Ends a slice even if the clock stands still. */
  MaxChecks = 4096,
  /** A thread that blocks between its sends may never see the heartbeat. */
  MaxNews = 16384,
}

/** The event loop is owed a turn. */
export let isOverdue = false;

let untilCheck: number = Slice.FreeCalls;
let stride = 1;
/** In this slice, which began when its heartbeat was posted. 0 if none is on its way. */
let checks = 0;
const times = { start: 0.5, lastCheck: 0.5 };
const news: (() => void)[] = [];
const waiting: (() => void)[] = [];

function tellNews(): void {
  for (const tell of news.splice(0)) tell();
}

function heartbeat(): void {
  untilCheck = isOverdue ? 1 : Slice.FreeCalls;
  isOverdue = false;
  checks = 0;
  // News first, so that it stays ahead of the news of later calls.
  tellNews();
  // If one uses up the slice, as a long batch does, the rest go first in the next.
  for (let left = waiting.length; left > 0 && !isOverdue; left--) waiting.shift()?.();
}

function startSlice(): void {
  nextTask(heartbeat);
  checks = untilCheck = stride = 1;
  times.start = times.lastCheck = realNow();
}

function check(): void {
  if (checks > 0) {
    const now = realNow();
    untilCheck = stride = now - times.lastCheck < Slice.QuickMs ? Math.min(2 * stride, Slice.MaxStride) : 1;
    times.lastCheck = now;
    isOverdue ||= now - times.start >= Slice.Ms || ++checks > Slice.MaxChecks;
  } else if (hasTasks()) startSlice();
}

/** Counts steps that promise calls have taken. */
export const spend = (steps = 1): void => {
  untilCheck -= steps;
  if (untilCheck <= 0) check();
};

/** Calls back once the event loop has had a turn. */
export function afterTurn(callback: () => void): void {
  waiting.push(callback);
  if (checks > 0) return;
  if (hasTasks()) startSlice();
  else Promise.resolve().then(heartbeat);
}

/** For a call that has taken a message, and so began while the thread was not overdue. */
export const resolvedAtOnce = <V>(value: V): Promise<V> => {
  spend();
  return Promise.resolve(value);
};

/** Settles a promise through `settle`, now or at the heartbeat. Never for a message that has been taken. */
export function settleFairly<V>(settle: (outcome: V) => void, outcome: V): void {
  if (news.length > Slice.MaxNews) tellNews();
  if (isOverdue) news.push(() => settle(outcome));
  else settle(outcome);
  spend();
}

export const resolvedFairly = <V>(value: V): Promise<V> => {
  return isOverdue ? resolvedLater(value) : resolvedAtOnce(value);
};

// Apart, because a closure would cost the fast path an allocation.
function resolvedLater<V>(value: V): Promise<V> {
  return new Promise((resolve) => settleFairly(resolve, value));
}

export function rejectedFairly(error: unknown): Promise<never> {
  return new Promise((_, reject) => settleFairly(reject, error));
}
