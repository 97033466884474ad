/// <reference lib="esnext.disposable" preserve="true" />

import { rejectedFairly } from "../host/fairness.js";
import { mayBlock, requireBlocking } from "../host/support.js";
import { Header, KIND_NAMES, Side } from "../memory/layout.js";
import { countOpen } from "../memory/table.js";
import { type End, EndState } from "./end.js";
import { type Handle, makeHandle } from "./handle.js";
import { Arm } from "./wait/arm.js";
import { block } from "./wait/blocking.js";
import { Call, presentOutcome } from "./wait/call.js";
import { Line } from "./wait/line.js";
import {
  checkSyncWait,
  checkWait,
  expiryOf,
  type SyncWaitOptions,
  type WaitOptions,
} from "./wait/options.js";
import { promised } from "./wait/promised.js";

const NOT_CLONEABLE: PropertyDescriptor = {
  enumerable: true,
  get() {
    throw new TypeError(
      "an endpoint or pool cannot be posted or copied; post the handle from transfer() or share()",
    );
  },
};

/**
 * Structured clone reads enumerable getters, so this fails a `postMessage` that would deliver an empty object.
 * @internal
 */
export function refuseCloning(target: object): void {
  Object.defineProperty(target, "use transfer()", NOT_CLONEABLE);
}

/** @internal */
export const INSPECT: unique symbol = Symbol.for("nodejs.util.inspect.custom");

/** @internal */
export function checkSyncCall(end: End, wait: SyncWaitOptions | undefined): void {
  if (mayBlock === false) requireBlocking(end.region.words);
  if (wait !== undefined) checkSyncWait(wait);
}

class DisconnectArm extends Arm {
  constructor(
    private readonly end: End,
    line: Line,
  ) {
    super(line, undefined);
  }

  attempt(): boolean {
    return this.end.isPeerGone();
  }

  isReady(): boolean {
    return this.end.isPeerGone();
  }

  result(): void {}
}

/** What every sender and receiver has. */
export abstract class Endpoint {
  readonly #end: End;

  /** @internal */
  constructor(end: End) {
    this.#end = end;
    refuseCloning(this);
  }

  /** @internal */
  static endOf(value: unknown): End | undefined {
    return typeof value === "object" && value !== null && #end in value ? value.#end : undefined;
  }

  /** Messages queued now; for a broadcast receiver, those it has yet to receive. 0 once this endpoint is closed. */
  get length(): number {
    const end = this.#end;
    return (end.state === EndState.Open ? end.port.length() : 0) + (end.leftover?.ok ? 1 : 0);
  }

  get capacity(): number {
    return this.#end.region.layout.shape.capacity;
  }

  get isEmpty(): boolean {
    return this.length === 0;
  }

  /** Counts messages. A large message can also find the spill space full. */
  get isFull(): boolean {
    return this.length >= this.capacity;
  }

  /** Open senders on all threads, handles in transit included. */
  get senderCount(): number {
    return this.#count(Side.Senders);
  }

  /** Open receivers on all threads, handles in transit included. */
  get receiverCount(): number {
    return this.#count(Side.Receivers);
  }

  /** The other side has no endpoint left. A receiver may still have messages to take. */
  get isDisconnected(): boolean {
    return this.#end.isPeerGone() || !this.#end.region.isLive();
  }

  /** Waits until the other side is gone, however it went. Cancelling changes nothing. */
  disconnected(wait?: WaitOptions): Promise<void> {
    const end = this.#end;
    try {
      if (wait !== undefined) checkWait(wait);
      if (end.state !== EndState.Spent) end.requireOpen();
      return promised(new Call([new DisconnectArm(end, end.membershipLine)]), wait, presentOutcome);
    } catch (error) {
      return rejectedFairly(error);
    }
  }

  /** Blocks until the other side is gone. A timeout changes nothing. */
  disconnectedSync(wait?: SyncWaitOptions): void {
    const end = this.#end;
    checkSyncCall(end, wait);
    if (end.state !== EndState.Spent) end.requireOpen();
    // A line of its own: it need not wait behind promise calls for the same event.
    const call = new Call([new DisconnectArm(end, new Line(end.region, Header.MembershipSignal, false))]);
    block(call, expiryOf(wait));
    presentOutcome(call);
  }

  /** True for any two endpoints of one channel, across clones and transfers. */
  sameChannel(other: Endpoint): boolean {
    return Endpoint.endOf(other)?.region.id === this.#end.region.id;
  }

  /**
   * Moves this endpoint into a handle, which counts as open while it travels. Pending calls reject with `CLOSED`.
   *
   * @example
   * const handle = tx.transfer();
   * supervise(new Worker(file, { workerData: handle }), handle);
   */
  transfer(): Handle<this> {
    const end = this.#end;
    const role = end.side === Side.Senders ? "sender" : "receiver";
    return makeHandle(role, end.region.views, end.region.id, end.slot, end.transfer(), end.codec.id);
  }

  /** Gives up this endpoint. Idempotent. Pending calls reject with `CLOSED`; what was sent is still delivered. */
  close(): void {
    this.#end.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** Such as `Sender(bounded, f64) { length: 3, capacity: 1024, senders: 1, receivers: 2 }`. */
  toString(): string {
    const { state, side, kind, codec } = this.#end;
    const summary =
      state === EndState.Open
        ? `length: ${this.length}, capacity: ${this.capacity}, senders: ${this.senderCount}, receivers: ${this.receiverCount}`
        : state === EndState.Transferred
          ? "transferred"
          : "closed";
    return `${side === Side.Senders ? "Sender" : "Receiver"}(${KIND_NAMES[kind]}, ${codec.name}) { ${summary} }`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }

  #count(side: Side): number {
    const { region } = this.#end;
    const count = countOpen(region, side);
    // A closed endpoint may have been reading the region's next channel.
    return region.isLive() ? count : 0;
  }
}
