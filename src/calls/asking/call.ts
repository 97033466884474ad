// A call, as its asker sees it. It has one state, and `end` is its one ending.
//
//   New ──▶ Backlogged ◀──recall──▶ Posted ──stop──▶ Stopping
//                                      └───cancel───▶ Cancelled ◀─cancel─┘
//   any state ──end──▶ Ended
//
// The caller hears once: at `cancel`, or else at `end`.

import { ChannelError } from "../../errors.js";
import { offAbort, onAbort } from "../../host/abort.js";
import { nodeModule } from "../../host/node.js";
import type { Body } from "../protocol/body.js";
import { Flag } from "../protocol/frames.js";
import type { Wire } from "../protocol/wire.js";
import { Alarm } from "../waiting/alarm.js";
import type { Party } from "../waiting/party.js";
import { failHandles } from "./handles.js";

export const enum State {
  New,
  /** It waits for a line, or for room in the arena. */
  Backlogged,
  /** It is on offer, or a server has it. */
  Posted,
  /** A stream that has been asked to end. Its caller waits until it has. */
  Stopping,
  /** The caller has heard, and a server has it still. */
  Cancelled,
  Ended,
}

export interface Limits {
  readonly timeout: number | undefined;
  readonly deadline: number | Date | undefined;
  readonly runTimeout: number | undefined;
  readonly signal: AbortSignal | undefined;
}

/** What a call goes by: an asker's lines, or one link. */
export interface Route {
  /** Keeps the call from starting, or tells its server to stop it. True if no server has it, and it may end now. */
  retract(call: Call, reason: unknown, extraGraceMs: number): boolean;
  /** A signal among its arguments has aborted. */
  relayAborts(call: Call): void;
  /** Takes back all that the call holds. */
  release(call: Call): void;
  mayBeServedBy(call: Call, thread: number): boolean;
  /** For a call that has blocked its thread for that long: an error, if it needs the thread's event loop. */
  whyStuck(call: Call, blockedMs: number): Error | undefined;
}

/** The calls of one pool or one connection, which are closed together. */
export class Scope {
  isClosed = false;
  open = 0;
  onIdle: (() => void) | undefined = undefined;

  /** Refuses new calls, and resolves when the callers of the others have heard. Call it once. */
  close(): Promise<void> {
    this.isClosed = true;
    return new Promise((resolve) => {
      this.onIdle = resolve;
      if (this.open === 0) resolve();
    });
  }
}

interface AsyncHooks {
  AsyncResource: new (type: string) => { runInAsyncScope<T>(task: () => T): T };
}

let asyncHooks: AsyncHooks | undefined;

/** Puts this thread's frames below those of the thread that threw, leaving out the library's own at the top. */
export function addCallerFrames(error: unknown, below: (...args: never) => unknown): unknown {
  const { stack } = Object(error) as Error;
  if (typeof stack !== "string") return error;
  const here = { stack: new Error().stack };
  (Error as { captureStackTrace?(target: object, below: unknown): void }).captureStackTrace?.(here, below);
  const frames = String(here.stack)
    .split("\n")
    .filter((line) => /^\s+at |@/.test(line));
  if (frames.length > 0) Reflect.set(error as object, "stack", [stack, ...frames].join("\n"));
  return error;
}

/** Once the call's promise follows this one, the engine can name the async functions that await it. */
async function rejectFromCaller(error: unknown): Promise<never> {
  for (let ticks = 0; ticks < 2; ticks++) await undefined;
  throw addCallerFrames(error, rejectFromCaller);
}

export const timedOut = (name: string): ChannelError =>
  new ChannelError("TIMEOUT", `the call to ${name} timed out`);

export class Call {
  state = State.New;
  /** The caller has not heard yet. */
  isOpen = true;
  route: Route | undefined = undefined;
  id = 0;
  body: Body | undefined = undefined;
  /** Where its body is in the arena, or -1. */
  bodyAt = -1;
  /** Its neighbours in the backlog, or among the holders of the arena. */
  previous: Call | undefined = undefined;
  next: Call | undefined = undefined;
  /** The way to the only server that may have it. */
  target: Wire | undefined = undefined;
  /** The run's time limit, and after a cancel the grace. */
  runAlarm: Alarm | undefined = undefined;
  /** Where its callbacks run. */
  context: InstanceType<AsyncHooks["AsyncResource"]> | undefined = undefined;
  private limits: Limits | undefined = undefined;
  private alarm: Alarm | undefined = undefined;
  private abortListener: (() => void) | undefined = undefined;

  constructor(
    readonly party: Party,
    private readonly scope: Scope | undefined,
    readonly name: string,
    /** `Flag`s. */
    public flags: number,
    private readonly resolve: (value: unknown) => void,
    private reject: (error: unknown) => void,
  ) {
    if (!(flags & Flag.Standing) && party.expect()) this.flags |= Flag.Eager;
    if (scope !== undefined) scope.open++;
  }

  /** Throws if a limit has been reached already. */
  limit(limits: Limits): void {
    const { timeout = Infinity, deadline, runTimeout = Infinity, signal } = limits;
    const leftMs = deadline === undefined ? timeout : Math.min(timeout, +deadline - Date.now());
    if (signal?.aborted) throw signal.reason;
    if (leftMs <= 0) throw timedOut(this.name);
    this.limits = limits;
    if (leftMs !== Infinity) this.alarm = this.expireAfter(leftMs);
    if (runTimeout !== Infinity) this.flags |= Flag.ReportStart;
    if (signal) this.listenTo(signal);
  }

  /** For a body that has more than bytes. */
  adoptExtras(): void {
    const { signals, callbacks, handles } = (this.body as Body).extras as NonNullable<Body["extras"]>;
    for (const signal of signals) {
      if (signal.aborted) this.flags |= Flag.MustFetch;
      else this.listenTo(signal);
    }
    if ((this.body as Body).bits & Flag.HasParcel) this.flags |= Flag.MustFetch;
    if (handles.length > 0) this.flags |= Flag.ReportStart;
    if (callbacks.length === 0) return;
    asyncHooks ??= nodeModule<AsyncHooks>("async_hooks");
    this.context = asyncHooks && new asyncHooks.AsyncResource("sabchan.callback");
  }

  noteStart(): void {
    const runTimeout = this.limits?.runTimeout ?? Infinity;
    if (this.state === State.Posted && runTimeout !== Infinity)
      this.runAlarm ??= this.expireAfter(runTimeout);
  }

  /** The caller hears at once. A server that has the call gets its grace. */
  cancel(reason: unknown): void {
    if (!this.isOpen) return;
    if (this.route === undefined || this.route.retract(this, reason, 0)) this.end(false, reason);
    else {
      this.state = State.Cancelled;
      this.tell(false, reason);
    }
  }

  end(isOk: boolean, outcome: unknown): void {
    if (this.state === State.Ended) return;
    this.route?.release(this);
    this.state = State.Ended;
    this.runAlarm?.cancel();
    const handles = this.body?.extras?.handles;
    if (handles !== undefined && !(isOk && this.isOpen)) failHandles(handles, outcome);
    if (this.isOpen) this.tell(isOk, outcome);
  }

  /** Ends it with what its function threw. */
  endThrown(error: unknown): void {
    if (this.isOpen && this.scope !== undefined) this.reject = () => this.resolve(rejectFromCaller(error));
    this.end(false, error);
  }

  protected settle(isOk: boolean, outcome: unknown): void {
    if (this.alarm !== undefined || this.abortListener !== undefined) this.disarm();
    if (isOk) this.resolve(outcome);
    else this.reject(outcome);
  }

  protected disarm(): void {
    const { abortListener, limits } = this;
    this.alarm?.cancel();
    if (abortListener === undefined) return;
    if (limits?.signal) offAbort(limits.signal, abortListener);
    for (const signal of this.body?.extras?.signals ?? []) offAbort(signal, abortListener);
  }

  private tell(isOk: boolean, outcome: unknown): void {
    const { party, scope } = this;
    this.isOpen = false;
    this.settle(isOk, outcome);
    if (!(this.flags & Flag.Standing)) party.stopExpecting();
    party.schedule();
    if (scope !== undefined && --scope.open === 0) scope.onIdle?.();
  }

  private expireAfter(delayMs: number): Alarm {
    const expire = (): void => {
      // Its reply may have come in time, while this thread was busy.
      const wasOpen = this.isOpen;
      this.party.look();
      if (this.isOpen === wasOpen) this.cancel(timedOut(this.name));
    };
    return new Alarm(expire, delayMs, true);
  }

  /** Newest first, so that a server which the abort sets free finds the calls behind it cancelled already. */
  private listenTo(signal: AbortSignal): void {
    this.abortListener ??= () => {
      const limiting = this.limits?.signal;
      if (limiting?.aborted) this.cancel(limiting.reason);
      else if (this.isOpen) this.route?.relayAborts(this);
    };
    onAbort(signal, this.abortListener, true);
  }
}
