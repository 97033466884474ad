// `call`, `callSync` and `stream`, and the limits that `with` puts on them.

import { checkMilliseconds, wrongType } from "../describe.js";
import { ChannelError } from "../index.js";
import { setAlarm } from "./alarms.js";
import { Call } from "./call.js";
import { type Dispatcher, needsEventLoop } from "./dispatcher.js";
import { Mode } from "./protocol.js";
import { onAbort } from "./signals.js";
import { Stream } from "./stream.js";
import type { CallOptions } from "./types.js";

type Namespace = Record<string, (...args: unknown[]) => unknown>;

function checkLimits(limits: CallOptions): void {
  // A bare signal or Date would pass for options with no limit.
  if (typeof limits !== "object" || limits === null || "aborted" in limits || "getTime" in limits)
    throw wrongType("options", "an object such as { timeout: 100 }", limits);
  const { timeout, runTimeout, deadline = 0, signal } = limits;
  checkMilliseconds("timeout", timeout);
  checkMilliseconds("runTimeout", runTimeout);
  const time = (deadline as Date)?.getTime?.() ?? deadline;
  if (typeof time !== "number")
    throw wrongType("deadline", "a Date or milliseconds since the epoch", deadline);
  if (Number.isNaN(time)) throw new RangeError("deadline must be a valid time, got NaN");
  if (signal !== undefined && !signal?.addEventListener) throw wrongType("signal", "an AbortSignal", signal);
}

/** Has a function for every name, but for those that `await` and `JSON.stringify` look for. */
function namespace(start: (name: string, args: unknown[]) => unknown): Namespace {
  return new Proxy(Object.create(null), {
    get(functions, name) {
      if (name === Symbol.toPrimitive) return () => "[object Object]";
      if (typeof name !== "string" || name === "then" || name === "toJSON") return;
      functions[name] ??= (...args: unknown[]) => start(name, args);
      return functions[name];
    },
  });
}

const timedOut = (name: string): ChannelError => new ChannelError("TIMEOUT", `the call to ${name} timed out`);

export class Caller {
  readonly #dispatcher: Dispatcher;
  readonly #limits: CallOptions | undefined;
  #call: Namespace | undefined;
  #callSync: Namespace | undefined;
  #stream: Namespace | undefined;

  constructor(dispatcher: Dispatcher, limits?: CallOptions) {
    this.#dispatcher = dispatcher;
    this.#limits = limits;
  }

  get call(): Namespace {
    this.#call ??= namespace(
      (name, args) =>
        new Promise((resolve, reject) => {
          this.#start(new Call(resolve, reject), name, 0, args);
          this.#dispatcher.replies.listen();
        }),
    );
    return this.#call;
  }

  get callSync(): Namespace {
    this.#callSync ??= namespace((name, args) => this.#runBlocking(name, args));
    return this.#callSync;
  }

  get stream(): Namespace {
    this.#stream ??= namespace((name, args) => {
      const stream = new Stream(this.#dispatcher);
      try {
        this.#start(stream, name, Mode.Stream, args);
        this.#dispatcher.replies.listen();
      } catch (error) {
        stream.isOpen = false;
        stream.abandon(error);
      }
      return stream.iterator();
    });
    return this.#stream;
  }

  with(limits: CallOptions): Caller {
    checkLimits(limits);
    const outer = this.#limits;
    const {
      timeout = outer?.timeout,
      deadline = outer?.deadline,
      runTimeout = outer?.runTimeout,
      signal = outer?.signal,
    } = limits;
    return new Caller(this.#dispatcher, { timeout, deadline, runTimeout, signal });
  }

  #runBlocking(name: string, args: unknown[]): unknown {
    this.#dispatcher.requireBlocking();
    if (this.#limits?.signal?.aborted === false)
      throw new TypeError(
        "callSync cannot take a signal, since a blocked thread cannot see an abort; use timeout",
      );
    let isOk = false;
    let outcome: unknown;
    const call = new Call(
      (value) => {
        isOk = true;
        outcome = value;
      },
      (error) => (outcome = error),
    );
    this.#start(call, name, 0, args);
    this.#dispatcher.block(call);
    if (!isOk) throw outcome;
    if (!(outcome instanceof Promise)) return outcome;
    outcome.catch(() => {});
    throw needsEventLoop();
  }

  #start(call: Call, name: string, mode: number, args: unknown[]): void {
    if (this.#limits) this.#startWithin(this.#limits, call, name, mode, args);
    else this.#dispatcher.accept(call, name, mode, args);
  }

  #startWithin(limits: CallOptions, call: Call, name: string, mode: number, args: unknown[]): void {
    const dispatcher = this.#dispatcher;
    const { timeout = Infinity, deadline, runTimeout, signal } = limits;
    const left = deadline === undefined ? timeout : Math.min(timeout, +deadline - Date.now());
    if (signal?.aborted) throw signal.reason;
    if (left <= 0) throw timedOut(name);
    const expireAfter = (delayMs: number) =>
      setAlarm(
        () => {
          // Its reply may have come in time, while this thread was busy.
          const wasOpen = call.isOpen;
          dispatcher.replies.read();
          if (call.isOpen === wasOpen) dispatcher.cancel(call, timedOut(name));
        },
        delayMs,
        true,
      );
    if (runTimeout !== undefined) call.onStart = () => expireAfter(runTimeout);
    dispatcher.accept(call, name, mode | (call.onStart ? Mode.ReportStart : 0), args);
    if (!call.isOpen) return;
    call.disarms = [
      expireAfter(left),
      signal && onAbort(signal, () => dispatcher.cancel(call, signal.reason)),
    ];
  }
}
