// Receiving a batch. What goes wrong after the first message is kept for the next call, so none is lost.

import { NumberType } from "../codec/codec.js";
import { type NumberArray, typedArrayName } from "../codec/number-array.js";
import { staged } from "../codec/staged.js";
import { describe, wrongType } from "../describe.js";
import { SingleRingPort } from "../flavor/single-ring.js";
import { rejectedFairly, resolvedFairly } from "../host/fairness.js";
import { Side } from "../memory/layout.js";
import { countOpen } from "../memory/table.js";
import { type End, EndState } from "./end.js";
import { claim, Found, lookNow, ReceiveArm, requireReceivable, stageInbox } from "./receiving.js";
import { block } from "./wait/blocking.js";
import { Call, presentOutcome } from "./wait/call.js";
import { checkWait, expiryOf, type SyncWaitOptions, type WaitOptions } from "./wait/options.js";
import { promised } from "./wait/promised.js";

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

function checkTarget(end: End, target: Target): void {
  const holds = elementType(target);
  const { numberType, name } = end.codec;
  if (holds === undefined) {
    if (!Array.isArray(target) || Object.isFrozen(target)) {
      throw wrongType("target", "a writable array or a typed array", target);
    }
  } else if (numberType !== NumberType.None && numberType >= NumberType.I64 !== (holds === "bigint")) {
    throw wrongType("target", `an array that can hold what codecs.${name} carries`, target);
  }
  requireReceivable(end);
}

/** Stores what was found, or keeps it as the leftover and throws. */
function put(end: End, found: Found, target: Target, index: number): void {
  const value = claim(end, found, true);
  try {
    const holds = elementType(target);
    if (holds !== undefined && typeof value !== holds) {
      throw new TypeError(
        `the next message is ${describe(value)}, which ${describe(target)} cannot hold; use recv()`,
      );
    }
    target[index] = value;
  } catch (error) {
    end.leftover = { ok: true, outcome: value };
    throw error;
  }
}

/** Takes numbers into `target` from `start` without boxing any. Returns the next index. */
function takeNumbers(end: End, target: Target, start: number): number {
  const { port } = end;
  if (port instanceof SingleRingPort && port.numbers !== undefined && ArrayBuffer.isView(target)) {
    return start + port.recvNumbers(target as unknown as NumberArray, start);
  }
  let count = start;
  if (end.isStaged && ArrayBuffer.isView(target)) {
    while (count < target.length && port.tryRecv()) {
      stageInbox(end);
      target[count++] = staged.value;
    }
  }
  return count;
}

/** A decoder may have closed the endpoint, or begun a receive that has left an offer on it. */
function mayGoOn(end: End): boolean {
  return end.state === EndState.Open && end.offerPort?.hasOffer !== true;
}

/** Stores the first message, then whatever else is there, up to `limit`. Returns the count. */
function fill(end: End, first: Found, target: Target, limit: number): number {
  put(end, first, target, 0);
  let count = mayGoOn(end) ? takeNumbers(end, target, 1) : 1;
  try {
    for (; count < limit && mayGoOn(end) && end.port.tryRecv(); count++)
      put(end, Found.Message, target, count);
  } catch (error) {
    end.leftover ??= { ok: false, outcome: error };
  }
  return count;
}

class BatchArm extends ReceiveArm {
  constructor(
    end: End,
    private readonly target: Target,
  ) {
    super(end);
  }

  override result(): number {
    const { end, found, target } = this;
    if (target.length > 0) return fill(end, found, target, target.length);
    // The target was emptied or detached during the wait.
    end.leftover = { ok: true, outcome: claim(end, found, true) };
    return 0;
  }
}

/** The fast path for typed arrays; 0 sends the caller down the general one. */
function takeAtOnce(end: End, target: Target): number {
  checkTarget(end, target);
  return end.isClear() ? takeNumbers(end, target, 0) : 0;
}

export function tryReceiveMany(end: End, target: Target): number {
  const count = takeAtOnce(end, target);
  if (count > 0 || target.length === 0) return count;
  const found = lookNow(end);
  return found === Found.Nothing ? 0 : fill(end, found, target, target.length);
}

export function receiveManyBlocking(end: End, target: Target, wait: SyncWaitOptions | undefined): number {
  const count = takeAtOnce(end, target);
  if (count > 0 || target.length === 0) return count;
  const call = new Call([new BatchArm(end, target)]);
  block(call, expiryOf(wait));
  return presentOutcome(call) as number;
}

export function receiveManyPromised(
  end: End,
  target: Target,
  wait: WaitOptions | undefined,
): Promise<number> {
  try {
    if (wait !== undefined) checkWait(wait);
    const count = takeAtOnce(end, target);
    if (count > 0 || target.length === 0) return resolvedFairly(count);
    return promised(new Call([new BatchArm(end, target)]), wait, presentOutcome);
  } catch (error) {
    return rejectedFairly(error);
  }
}

export function drain(end: End): unknown[] {
  const values: unknown[] = [];
  end.makeWay();
  if (end.state === EndState.Spent && end.leftover === undefined) return values;
  const found = lookNow(end);
  if (found === Found.Nothing || found === Found.End) return values;
  // Counted now, so that a fast sender cannot keep the call from returning.
  const more =
    end.state !== EndState.Open ? 0 : end.offerPort ? countOpen(end.region, Side.Senders) : end.port.length();
  fill(end, found, values, 1 + more);
  return values;
}
