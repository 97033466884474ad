// `call`, `callSync` and `stream`, and the limits that `with` puts on them.

import { checkMilliseconds, wrongType } from "../../describe.js";
import { requireBlocking } from "../../host/support.js";
import type { Asker } from "./asker.js";
import { BlockingCall } from "./blocking-call.js";
import { Call, type Limits, type Scope } from "./call.js";
import { failHandles, findHandles } from "./handles.js";
import { Stream } from "./stream.js";

export type Namespace = Record<string, (...args: unknown[]) => unknown>;

function checkLimits(limits: Partial<Limits>): void {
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
export function namespace(make: (name: string) => Namespace[string]): Namespace {
  return new Proxy(Object.create(null), {
    get(functions, name) {
      if (name === Symbol.toPrimitive) return () => "[object Object]";
      if (typeof name !== "string" || name === "then" || name === "toJSON") return;
      functions[name] ??= make(name);
      return functions[name];
    },
  });
}

/** The limits of a `with`, over those that were set already. */
export function mergeLimits(outer: Limits | undefined, limits: Partial<Limits>): Limits {
  checkLimits(limits);
  const {
    timeout = outer?.timeout,
    deadline = outer?.deadline,
    runTimeout = outer?.runTimeout,
    signal = outer?.signal,
  } = limits;
  return { timeout, deadline, runTimeout, signal };
}

export class Caller {
  readonly #asker: Asker;
  readonly #scope: Scope;
  readonly #limits: Limits | undefined;
  #call: Namespace | undefined;
  #callSync: Namespace | undefined;
  #stream: Namespace | undefined;

  constructor(asker: Asker, scope: Scope, limits?: Limits) {
    this.#asker = asker;
    this.#scope = scope;
    this.#limits = limits;
  }

  get call(): Namespace {
    this.#call ??= namespace(
      (name) =>
        (...args) =>
          new Promise((resolve, reject) => {
            this.#asker.begin(
              new Call(this.#asker, this.#scope, name, 0, resolve, reject),
              this.#scope,
              this.#limits,
              args,
            );
          }),
    );
    return this.#call;
  }

  get callSync(): Namespace {
    this.#callSync ??= namespace((name) => (...args) => {
      this.#checkBlocking(args);
      const call = new BlockingCall(this.#asker, this.#scope, name);
      this.#asker.begin(call, this.#scope, this.#limits, args);
      return call.wait();
    });
    return this.#callSync;
  }

  get stream(): Namespace {
    this.#stream ??= namespace((name) => (...args) => {
      const stream = new Stream(this.#asker, this.#scope, name);
      this.#asker.begin(stream, this.#scope, this.#limits, args);
      return stream.iterator();
    });
    return this.#stream;
  }

  with(limits: Partial<Limits>): Caller {
    return new Caller(this.#asker, this.#scope, mergeLimits(this.#limits, limits));
  }

  #checkBlocking(args: unknown[]): void {
    try {
      requireBlocking(this.#asker.words);
      if (this.#limits?.signal?.aborted === false)
        throw new TypeError(
          "callSync cannot take a signal, since a blocked thread cannot see an abort; use timeout",
        );
    } catch (error) {
      failHandles(findHandles(args), error);
      throw error;
    }
  }
}
