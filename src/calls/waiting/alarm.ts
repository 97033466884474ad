// Timers that also fire while this thread is blocked, since its loop calls `fireDueAlarms`. None keeps a process alive.

import { realNow } from "../../host/clock.js";
import { backgroundTimer } from "../../host/loop.js";
import { Timeout } from "../../host/timeout.js";

const alarms = new Set<Alarm>();
/** No alarm is due before this. */
let earliest = Infinity;
/** When the next real timer rings. One cannot be cancelled, so there is one for the earliest alarm alone. */
let timerDueAt = Infinity;

function setRealTimer(dueAt: number): void {
  if (dueAt >= timerDueAt) return;
  timerDueAt = dueAt;
  backgroundTimer(() => {
    if (timerDueAt !== dueAt) return;
    timerDueAt = Infinity;
    // The timer is believed, since the clock may be coarse.
    const now = Math.max(dueAt, realNow());
    for (const alarm of [...alarms]) if (!alarm.timeout && alarm.dueAt <= now) alarm.fire();
    let next = Infinity;
    for (const alarm of alarms) if (!alarm.timeout) next = Math.min(next, alarm.dueAt);
    setRealTimer(next);
  }, dueAt - realNow());
}

export class Alarm {
  readonly dueAt: number;
  readonly timeout: Timeout | undefined;

  /** A user's time limit follows `setTimeout`, faked or not. The library's own alarms follow real time. */
  constructor(
    private readonly task: () => void,
    delayMs: number,
    isUsers = false,
  ) {
    this.timeout = isUsers ? new Timeout(() => this.fire(), delayMs) : undefined;
    this.dueAt = this.timeout?.dueAt ?? realNow() + delayMs;
    alarms.add(this);
    if (this.dueAt < earliest) earliest = this.dueAt;
    if (!isUsers) setRealTimer(this.dueAt);
  }

  cancel(): void {
    alarms.delete(this);
    this.timeout?.cancel();
  }

  fire(): void {
    if (!alarms.has(this)) return;
    this.cancel();
    this.task();
  }
}

/** Returns the milliseconds until it should next be called. */
export function fireDueAlarms(now: number): number {
  if (now < earliest) return earliest - now;
  earliest = Infinity;
  for (const alarm of [...alarms]) {
    if (alarm.dueAt <= now) alarm.fire();
    else earliest = Math.min(earliest, alarm.dueAt);
  }
  return 0;
}
