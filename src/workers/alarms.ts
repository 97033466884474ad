// Timers that also fire while this thread is blocked in `callSync`, whose loop calls `fireDueAlarms`.
// None keeps a process alive.

import { realNow } from "../host/clock.js";
import { backgroundTimer } from "../host/loop.js";
import { Timeout } from "../host/timeout.js";

export type Disarm = () => void;

/** Each alarm, with when it is due. */
const alarms = new Map<() => void, number>();
/** No alarm is due before this. */
let earliest = Infinity;

/** A user's time limit follows `setTimeout`, faked or not. The pool's own alarms follow real time. */
export function setAlarm(task: () => void, delayMs: number, isUsers?: boolean): Disarm | undefined {
  if (delayMs === Infinity) return;
  const due = realNow() + delayMs;
  const disarm = (): boolean => {
    timeout?.cancel();
    return alarms.delete(fire);
  };
  const fire = (): unknown => disarm() && task();
  const timeout = isUsers ? new Timeout(fire, delayMs) : void backgroundTimer(fire, delayMs);
  alarms.set(fire, due);
  earliest = Math.min(earliest, due);
  return disarm;
}

/** Returns the milliseconds until it should next be called. */
export function fireDueAlarms(): number {
  if (alarms.size === 0) return Infinity;
  const now = realNow();
  if (now < earliest) return earliest - now;
  earliest = Infinity;
  for (const [fire, due] of alarms) {
    if (due <= now) fire();
    else earliest = Math.min(earliest, due);
  }
  return 0;
}
