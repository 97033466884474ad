// Receiving a batch. What goes wrong after the first message is kept for the next call, so none is lost.

import { NumberType } from "../codec/codec.js";
import { type NumberArray, typedArrayName } from "../codec/number-array.js";
import { staged } from "../codec/staged.js";
import { describe, wrongType } from "../describe.js";
import { isOverdue, rejectedFairly, resolvedAtOnce, resolvedFairly, spend } from "../host/fairness.js";
import { Side } from "../memory/layout.js";
import { countOpen } from "../memory/table.js";
import { block, hangBack } from "../wait/blocking.js";
import { Call, presentOutcome } from "../wait/call.js";
import { checkWait, expiryOf, type SyncWaitOptions, type WaitOptions } from "../wait/options.js";
import { promised } from "../wait/promised.js";
import { anyCallPending } from "../wait/wait-list.js";
import { type Core, Phase } from "./core.js";
import {
  claim,
  Found,
  lookBlocking,
  lookNow,
  ReceiveArm,
  requireReceivable,
  stageInbox,
} from "./receiving.js";

export interface Target {
  readonly length: number;
  [index: number]: unknown;
}

/** What `typeof` must say of a typed array's elements; `undefined` for a plain array. */
function elementType(target: Target): "number" | "bigint" | undefined {
  const name = typedArrayName(target);
  if (name === undefined) return undefined;
  return name === "BigInt64Array" || name === "BigUint64Array" ? "bigint" : "number";
}

function checkTarget(core: Core, target: Target): void {
  const holds = elementType(target);
  const { numberType, name } = core.codec;
  if (holds === undefined) {
    if (!Array.isArray(target) || Object.isFrozen(target)) {
      throw wrongType("target", "a writable array or a typed array", target);
    }
  } else if (numberType !== NumberType.None && numberType >= NumberType.I64 !== (holds === "bigint")) {
    throw wrongType("target", `an array that can hold what codecs.${name} carries`, target);
  }
  requireReceivable(core);
}

/** Stores what was found, or keeps it as undelivered and throws. */
function put(core: Core, found: Found, target: Target, index: number): void {
  const value = claim(core, found, true);
  try {
    const holds = elementType(target);
    if (holds !== undefined && typeof value !== holds) {
      throw new TypeError(
        `the next message is ${describe(value)}, which ${describe(target)} cannot hold; use recv()`,
      );
    }
    target[index] = value;
  } catch (error) {
    core.undelivered = { ok: true, outcome: value };
    throw error;
  }
}

/** No more than can be there at once, so that a fast sender cannot keep the call from returning. */
function limitFor({ region }: Core, target: Target): number {
  const { capacity, maxSenders } = region.layout.dimensions;
  return Math.min(target.length, capacity + maxSenders);
}

/** Takes numbers into `target` from `start` without boxing any. Returns the next index. */
function takeNumbers(core: Core, target: Target, start: number): number {
  const { steps, bulkSteps } = core;
  if (bulkSteps !== undefined && ArrayBuffer.isView(target)) {
    return start + bulkSteps.recvNumbers(target as unknown as NumberArray, start);
  }
  let count = start;
  if (core.isStaged && ArrayBuffer.isView(target)) {
    for (const limit = limitFor(core, target); count < limit; target[count++] = staged.value) {
      count = core.moveRun(target as unknown as NumberArray, count, limit);
      if (count === limit) break;
      // This counts towards a run, as single calls do, so that the next wait hangs back.
      if (core.movedStaged()) continue;
      if (!steps.tryRecv()) break;
      stageInbox(core);
    }
  }
  return count;
}

/** A decoder may have closed the endpoint, or begun a receive that has left an offer on it. */
function mayGoOn(core: Core): boolean {
  return core.phase === Phase.Open && core.offerSteps?.hasOffer !== true;
}

/** Stores the first message, then whatever else is there, up to `limit`. Returns the count. */
function fill(core: Core, first: Found, target: Target, limit: number): number {
  put(core, first, target, 0);
  let count = mayGoOn(core) ? takeNumbers(core, target, 1) : 1;
  try {
    for (; count < limit && mayGoOn(core) && core.steps.tryRecv(); count++)
      put(core, Found.Message, target, count);
  } catch (error) {
    core.undelivered ??= { ok: false, outcome: error };
  }
  return count;
}

class BatchArm extends ReceiveArm {
  constructor(
    core: Core,
    private readonly target: Target,
  ) {
    super(core);
  }

  /** The target may have been emptied or detached during the wait. An offer that was accepted must be collected. */
  override attempt(): boolean {
    this.found = Found.Nothing;
    return (this.target.length === 0 && !this.offerSteps?.hasOffer) || super.attempt();
  }

  override result(): number {
    const { core, found, target } = this;
    if (target.length > 0) return fill(core, found, target, limitFor(core, target));
    if (found !== Found.Nothing) core.undelivered = { ok: true, outcome: claim(core, found, true) };
    return 0;
  }
}

/** The fast path for typed arrays; 0 sends the caller down the general one. */
function takeAtOnce(core: Core, target: Target): number {
  checkTarget(core, target);
  return core.isClear() ? takeNumbers(core, target, 0) : 0;
}

export function tryReceiveMany(core: Core, target: Target): number {
  const count = takeAtOnce(core, target);
  if (count > 0 || target.length === 0) return count;
  const found = lookNow(core);
  return found === Found.Nothing ? 0 : fill(core, found, target, limitFor(core, target));
}

export function receiveManyBlocking(core: Core, target: Target, wait: SyncWaitOptions | undefined): number {
  // One that caught up with the sender would otherwise stay right behind it, and take a few messages each time.
  if (core.hasCaughtUp) hangBack(core.hangBack());
  const count = takeAtOnce(core, target);
  core.hasCaughtUp = count < target.length && 2 * count < core.region.layout.dimensions.capacity;
  if (count > 0 || target.length === 0) return count;
  if (wait === undefined && !anyCallPending())
    return fill(core, lookBlocking(core), target, limitFor(core, target));
  hangBack(core.hangBack());
  const call = new Call([new BatchArm(core, target)]);
  block(call, expiryOf(wait));
  return presentOutcome(call) as number;
}

export function receiveManyPromised(
  core: Core,
  target: Target,
  wait: WaitOptions | undefined,
): Promise<number> {
  try {
    if (wait !== undefined) checkWait(wait);
    if (isOverdue) checkTarget(core, target);
    const count = isOverdue ? 0 : takeAtOnce(core, target);
    spend(count);
    if (count > 0) return resolvedAtOnce(count);
    if (target.length === 0) return resolvedFairly(0);
    return promised(new Call([new BatchArm(core, target)]), wait, presentOutcome, core.hangBack());
  } catch (error) {
    return rejectedFairly(error);
  }
}

export function drain(core: Core): unknown[] {
  const values: unknown[] = [];
  core.makeWay();
  if (core.phase === Phase.Spent && core.undelivered === undefined) return values;
  const found = lookNow(core);
  if (found === Found.Nothing || found === Found.End) return values;
  // Counted now, so that a fast sender cannot keep the call from returning.
  const more =
    core.phase !== Phase.Open
      ? 0
      : core.offerSteps
        ? countOpen(core.region, Side.Senders)
        : core.steps.length();
  fill(core, found, values, 1 + more);
  return values;
}
