// Sending a batch. Values go in order, and a failure says how many went.

import { builtInCodec } from "../codec/index.js";
import type { Message } from "../codec/message.js";
import { type NumberArray, typedArrayName } from "../codec/number-array.js";
import { staged } from "../codec/staged.js";
import { wrongType } from "../describe.js";
import { ChannelError, withValue } from "../errors.js";
import type { BulkSteps } from "../flavor/steps.js";
import { isOverdue, rejectedFairly, resolvedFairly, spend } from "../host/fairness.js";
import { Call, presentOutcome } from "../wait/call.js";
import { checkWait, type WaitOptions } from "../wait/options.js";
import { promised } from "../wait/promised.js";
import type { Core } from "./core.js";
import { encodeToKeep, SendArm, sendBlocking, trySend } from "./sending.js";

type Values = ArrayLike<unknown>;

const enum Run {
  /** How many values a promise sends between looks at the event loop. */
  Length = 256,
}

function withSent(error: unknown, sent: number): unknown {
  if (error instanceof ChannelError) error.sent = sent;
  return error;
}

function checkBatch(core: Core, values: unknown): void {
  if (!Array.isArray(values) && typedArrayName(values) === undefined) {
    throw wrongType("values", "an array or a typed array", values);
  }
  try {
    core.requireOpen();
  } catch (error) {
    throw withSent(error, 0);
  }
}

/** The bulk steps, if `values` is a typed array that they can take as one copy. */
function bulkStepsFor({ bulkSteps }: Core, values: Values): BulkSteps | undefined {
  return bulkSteps?.numbers?.[Symbol.toStringTag] === typedArrayName(values) ? bulkSteps : undefined;
}

/** Sends values from `start` for as long as that needs neither waiting nor an encoder. Returns the next index. */
function sendNumbers(core: Core, values: Values, start: number, end = values.length): number {
  const steps = bulkStepsFor(core, values);
  if (steps) return core.isClear() ? start + steps.sendNumbers(values as NumberArray, start) : start;
  let sent = start;
  for (; core.isStaged && sent < end; sent++) {
    if (ArrayBuffer.isView(values)) sent = core.moveRun(values as unknown as NumberArray, sent, end);
    if (sent === end) break;
    const value = values[sent];
    if (typeof value !== "number") break;
    staged.value = value;
    if (!core.movedStaged()) break;
  }
  return sent;
}

/** Without an expiry it stops when the channel is full. */
export function sendMany(core: Core, values: Values, expiry?: number): number {
  checkBatch(core, values);
  let sent = 0;
  try {
    for (
      sent = sendNumbers(core, values, 0);
      sent < values.length;
      sent = sendNumbers(core, values, sent + 1)
    ) {
      if (expiry !== undefined) sendBlocking(core, values[sent], expiry);
      else if (!trySend(core, values[sent])) break;
    }
  } catch (error) {
    throw withSent(error, sent);
  }
  return sent;
}

/** The part of a batch that has to wait, captured as it was at the call. */
class BatchArm extends SendArm {
  private index = 0;
  private readonly values: Values;
  /** By index, the values that had to be encoded at once. The others cannot change, and are encoded as they go. */
  private readonly messages = new Map<number, Message>();
  private readonly failedAt: number = -1;
  private readonly encodeFailure: unknown;

  constructor(
    core: Core,
    values: Values,
    private readonly sentBefore: number,
  ) {
    super(core);
    // Not the array's own slice: a Buffer's makes a view.
    const { slice } = Array.isArray(values) ? Array.prototype : Uint8Array.prototype;
    this.values = Reflect.apply(slice, values, [sentBefore]);
    const isBuiltIn = builtInCodec(core.codec.id) !== undefined;
    if (isBuiltIn && !Array.isArray(values)) return;
    let at = 0;
    try {
      for (; at < this.values.length; at++) {
        const value = this.values[at];
        if (!isBuiltIn || (typeof value === "object" ? value !== null : typeof value === "function"))
          this.messages.set(at, encodeToKeep(core, value));
      }
    } catch (error) {
      this.encodeFailure = error;
      this.failedAt = at;
    }
  }

  /** Stops once it has sent all that could have fitted, so that a fast receiver cannot keep it going. */
  override attempt(): boolean {
    const most = this.core.region.layout.dimensions.capacity + Run.Length;
    for (let count = 1; count <= most; count++) {
      if (this.message === undefined && !this.loadNext()) return true;
      if (!super.attempt()) return false;
      if (this.failure) return true;
      this.message = undefined;
      this.messages.delete(this.index++);
      spend();
      if (count % Run.Length === 0 && isOverdue && this.call.mayYield) break;
    }
    // A call that waits has its next message ready.
    return !this.loadNext();
  }

  override explain(error: ChannelError): ChannelError {
    withValue(error, this.values[this.index]);
    error.sent = this.sentBefore + this.index;
    return error;
  }

  /** False at the end of the batch, or at a value that cannot be encoded. */
  private loadNext(): boolean {
    const { core, values } = this;
    this.index += bulkStepsFor(core, values)?.sendNumbers(values as NumberArray, this.index) ?? 0;
    if (this.index === values.length) return false;
    try {
      if (this.index === this.failedAt) throw this.encodeFailure;
      this.message = this.messages.get(this.index) ?? encodeToKeep(core, values[this.index]);
      return true;
    } catch (error) {
      this.failure = this.explain(error as ChannelError);
      return false;
    }
  }
}

export function sendManyPromised(core: Core, values: Values, wait: WaitOptions | undefined): Promise<void> {
  try {
    if (wait !== undefined) checkWait(wait);
    checkBatch(core, values);
    let sent = 0;
    for (let end = 0; sent >= end && (end === 0 || !isOverdue); spend(Run.Length)) {
      end = Math.min(sent + Run.Length, values.length);
      sent = sendNumbers(core, values, sent, end);
      if (sent === values.length) return resolvedFairly(undefined);
    }
    const arm = new BatchArm(core, values, sent);
    // A getter may have closed the endpoint.
    checkBatch(core, values);
    return promised(new Call([arm]), wait, presentOutcome);
  } catch (error) {
    return rejectedFairly(error);
  }
}
