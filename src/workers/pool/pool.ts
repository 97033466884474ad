// A pool, as its user sees it.

import { SKIPPED } from "../../calls/asking/asker.js";
import { Call, type Limits, Scope } from "../../calls/asking/call.js";
import { Caller, mergeLimits, type Namespace, namespace } from "../../calls/asking/caller.js";
import { failHandles, findHandles } from "../../calls/asking/handles.js";
import { type Body, pack, Use } from "../../calls/protocol/body.js";
import { Flag } from "../../calls/protocol/frames.js";
import { createAddress, Hub, type HubAddress } from "../../calls/protocol/hub.js";
import { Phase } from "../../calls/protocol/layout.js";
import { Alarm } from "../../calls/waiting/alarm.js";
import { checkMilliseconds, wrongType } from "../../describe.js";
import type { ChannelError } from "../../errors.js";
import { holdEventLoop, releaseEventLoop } from "../../host/loop.js";
import { warnOfUnknown } from "../checks.js";
import { countRepeats, launch } from "../threads/launch.js";
import type { CloseOptions, PoolArguments, PoolOptions, WorkerPool, WorkerSource } from "../types.js";
import { dismissAll } from "./leaving.js";
import type { Member } from "./member.js";
import { settingsOf, sourceOf } from "./options.js";
import { Owner } from "./owner.js";
import { openCrews, watchProcessExit } from "./process-exit.js";

/** For values that go to every worker. */
function packForAll(what: string, name: string, values: unknown[]): Body {
  const body = pack(name, name, values, Use.Arguments | Use.HasPort | Use.Repeated, undefined).keep();
  if (body.extras?.handles.length)
    throw new TypeError(
      `${what} cannot hold a channel's handle, which only one thread can attach; pass it in a call`,
    );
  return body;
}

function packSetup(setup: unknown): Body {
  try {
    return packForAll("setup", "start", [setup]);
  } catch (error) {
    const { cause } = error as ChannelError;
    if (cause === undefined) throw error;
    throw new TypeError(
      `setup cannot be sent: ${String((cause as Error).message).replace("arguments[0]", "setup")}`,
      { cause },
    );
  }
}

async function keepingAlive<T>(promise: Promise<T>): Promise<T> {
  holdEventLoop();
  try {
    return await promise;
  } finally {
    releaseEventLoop();
  }
}

class PoolCaller extends Caller {
  readonly #owner: Owner;
  readonly #scope: Scope;
  readonly #limits: Limits | undefined;
  #all: Namespace | undefined;

  constructor(owner: Owner, scope: Scope, limits?: Limits) {
    super(owner, scope, limits);
    this.#owner = owner;
    this.#scope = scope;
    this.#limits = limits;
  }

  get all(): Namespace {
    this.#all ??= namespace(
      (name) =>
        (...args) =>
          this.#callAll(name, args),
    );
    return this.#all;
  }

  override with(limits: Partial<Limits>): PoolCaller {
    return new PoolCaller(this.#owner, this.#scope, mergeLimits(this.#limits, limits));
  }

  async #callAll(name: string, args: unknown[]): Promise<unknown[]> {
    const owner = this.#owner;
    const limits = this.#limits;
    let body: Body;
    try {
      if (this.#scope.isClosed) throw owner.closedError();
      limits?.signal?.throwIfAborted?.();
      body = packForAll(`the arguments of all.${name}`, name, args);
    } catch (error) {
      failHandles(findHandles(args), error);
      throw error;
    }
    owner.look();
    owner.crew.requireWorkers();
    const callOne = (member: Member): Promise<unknown> =>
      new Promise((resolve, reject) => {
        const call = new Call(owner, this.#scope, name, 0, resolve, reject);
        call.body = body;
        owner.beginAt(call, limits, member.link);
      });
    const results = await Promise.all(
      owner.crew
        .members()
        .filter(({ isWorking }) => isWorking)
        .map(callOne),
    );
    return results.filter((result) => result !== SKIPPED);
  }
}

class Pool extends PoolCaller {
  readonly #owner: Owner;
  readonly #scope: Scope;
  #closing: Promise<void> | undefined;

  constructor(owner: Owner, scope: Scope) {
    super(owner, scope);
    this.#owner = owner;
    this.#scope = scope;
  }

  get size(): number {
    return this.#owner.crew.members().length;
  }

  get running(): number {
    this.#owner.look();
    return this.#owner.countRunning();
  }

  get queued(): number {
    const { running } = this;
    return this.#owner.load - running;
  }

  get address(): HubAddress {
    this.#owner.publish();
    return this.#owner.hub.address;
  }

  ready(): Promise<void> {
    const owner = this.#owner;
    const { crew } = owner;
    const ready = new Promise<void>((resolve, reject) => {
      if (this.#scope.isClosed) throw owner.closedError();
      crew.waiters.push({ resolve, reject });
      crew.settleWaiters();
      crew.growTo(0);
    });
    return keepingAlive(ready);
  }

  close(options: CloseOptions = {}): Promise<void> {
    // It may be a listener, and be given an event or a signal's name.
    const { timeout } = Object(options) as CloseOptions;
    if (typeof options === "number")
      throw wrongType("options", "an object such as { timeout: 100 }", options);
    if (options?.constructor === Object)
      warnOfUnknown("close", options, "timeout", { "terminate()": "force" });
    checkMilliseconds("timeout", timeout);
    this.#closing ??= keepingAlive(this.#drain());
    if (timeout !== undefined && timeout !== Infinity) {
      const alarm = new Alarm(() => this.terminate(), timeout, true);
      this.#closing.then(() => alarm.cancel());
    }
    return this.#closing;
  }

  terminate(): Promise<void> {
    const closing = this.close();
    const owner = this.#owner;
    const { crew } = owner;
    crew.isDisbanded = true;
    owner.hub.setPhase(Phase.Closed);
    for (const call of owner.allCalls().reverse())
      if (!(call.flags & Flag.Standing)) call.cancel(owner.closedError());
    owner.shut(() => owner.closedError());
    for (const member of crew.members()) crew.lose(member, { isTerminated: true }, true);
    return closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Vue leaves alone an object that has a tag, and its proxy could not reach the private fields. */
  get [Symbol.toStringTag](): string {
    return "WorkerPool";
  }

  async #drain(): Promise<void> {
    const owner = this.#owner;
    const { crew, hub } = owner;
    hub.setPhase(Phase.Closing);
    await this.#scope.close();
    await dismissAll(owner, crew);
    hub.setPhase(Phase.Closed);
    owner.shut(() => owner.closedError());
    openCrews.delete(crew);
  }
}

/**
 * Starts workers on a module that calls `expose`, and lets this thread call their functions.
 *
 * @example
 * const pool = workerPool<typeof tasks>(new URL("./tasks.js", import.meta.url));
 * console.log(await pool.call.add(1, 2));
 * @throws `UNSUPPORTED` where there is no `SharedArrayBuffer`.
 */
export function workerPool<T = Record<string, (...args: unknown[]) => unknown>>(
  source: WorkerSource,
  ...options: PoolArguments<T>
): WorkerPool<T>;
export function workerPool(given: WorkerSource, options: PoolOptions<unknown> = {}): unknown {
  const settings = settingsOf(options);
  const source = sourceOf(given, options);
  const { size, concurrency, maxQueue, cancelGrace, minSize } = settings;
  // What can fail comes first. Then the first thread, which boots while the rest is made.
  const setup = options.setup === undefined ? undefined : packSetup(options.setup);
  // A pool that its own workers make again, as a preload does, waits for a call.
  const first = minSize > 0 && countRepeats(source) === 0 ? launch(source) : undefined;
  const hub = new Hub(createAddress({ kind: "pool", seats: size, concurrency, maxQueue, cancelGrace }));
  const owner = new Owner(hub, source, settings, setup ?? packSetup(undefined));
  const pool = new Pool(owner, new Scope());
  try {
    if (first) {
      owner.crew.start(first);
      owner.crew.growTo(minSize);
    }
  } catch (error) {
    pool.terminate();
    throw error;
  }
  if (!IS_FOR_BROWSERS) watchProcessExit(owner.crew);
  return pool;
}
