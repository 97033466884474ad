// One call, on the thread that made it: what it waits for, and who is told.

import type { Disarm } from "./alarms.js";
import type { Parcel } from "./parcel.js";
import type { Request } from "./protocol.js";

export class Call {
  /** While it is in flight: it has a state word, and its request has been sent. Otherwise 0. */
  id = 0;
  stateWord = 0;
  /** How many requests were sent before its own. */
  position = 0;
  /** While it is in the backlog: its request, with a copy of its arguments. */
  request: Request | undefined = undefined;
  behind: Call | undefined = undefined;
  parcel: Parcel | undefined = undefined;
  /** Until its caller has been given an outcome. A cancelled call may still be in flight after that. */
  isOpen = true;
  /** What ends its time limits and its signal's listener. */
  disarms: (Disarm | undefined)[] | undefined = undefined;
  /** Starts its `runTimeout`. */
  onStart: (() => Disarm | undefined) | undefined = undefined;
  /** What ends its `runTimeout` or its grace, which last only while it is in flight. */
  disarmRun: Disarm | undefined = undefined;

  /** `resolve` may be given a promise, of an outcome that is on its way in a parcel. */
  constructor(
    public resolve: (value: unknown) => void,
    public reject: (error: unknown) => void,
  ) {}

  /** The outcome of its run. */
  settle(isOk: boolean, outcome: unknown): void {
    this.disarm();
    if (isOk) this.resolve(outcome);
    else this.reject(outcome);
  }

  /** Its caller no longer wants it. */
  abandon(reason: unknown): void {
    this.settle(false, reason);
  }

  disarm(): void {
    if (this.disarms) for (const disarm of this.disarms) disarm?.();
  }
}
