/// <reference lib="esnext.disposable" preserve="true" />

import { rejectedFairly } from "../host/fairness.js";
import { mayBlock, requireBlocking } from "../host/support.js";
import { type Handle, makeHandle } from "../memory/handle.js";
import { KINDS } from "../memory/kinds.js";
import { Header, Side } from "../memory/layout.js";
import { lossOf } from "../memory/loss.js";
import { countOpen } from "../memory/table.js";
import { type Core, Phase } from "../operation/core.js";
import { block } from "../wait/blocking.js";
import { Arm, Call, presentOutcome } from "../wait/call.js";
import {
  checkSyncWait,
  checkWait,
  expiryOf,
  type SyncWaitOptions,
  type WaitOptions,
} from "../wait/options.js";
import { promised } from "../wait/promised.js";
import { WaitList } from "../wait/wait-list.js";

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
export const checkSyncCall = (core: Core, wait: SyncWaitOptions | undefined): void => {
  if (mayBlock === false) requireBlocking(core.region.words);
  if (wait !== undefined) checkSyncWait(wait);
};

class DisconnectArm extends Arm {
  constructor(
    private readonly core: Core,
    list: WaitList,
  ) {
    super(list, undefined);
  }

  attempt(): boolean {
    return this.core.isPeerGone();
  }

  isReady(): boolean {
    return this.core.isPeerGone();
  }

  result(): void {}
}

/** What every sender and receiver has. */
export abstract class Endpoint {
  readonly #core: Core;

  /** @internal */
  constructor(core: Core) {
    this.#core = core;
    refuseCloning(this);
  }

  /** @internal */
  static coreOf(value: unknown): Core | undefined {
    return typeof value === "object" && value !== null && #core in value ? value.#core : undefined;
  }

  /** Messages queued now; for a broadcast receiver, those it has yet to receive. 0 once this endpoint is closed. */
  get length(): number {
    const core = this.#core;
    return (core.phase === Phase.Open ? core.steps.length() : 0) + (core.undelivered?.ok ? 1 : 0);
  }

  get capacity(): number {
    return this.#core.region.layout.dimensions.capacity;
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
    return this.#core.isPeerGone() || !this.#core.region.isLive();
  }

  /** Waits until the other side is gone, however it went. Cancelling changes nothing. */
  disconnected(wait?: WaitOptions): Promise<void> {
    const core = this.#core;
    try {
      if (wait !== undefined) checkWait(wait);
      if (core.phase !== Phase.Spent) core.requireOpen();
      return promised(new Call([new DisconnectArm(core, core.membershipList)]), wait, presentOutcome);
    } catch (error) {
      return rejectedFairly(error);
    }
  }

  /** Blocks until the other side is gone. A timeout changes nothing. */
  disconnectedSync(wait?: SyncWaitOptions): void {
    const core = this.#core;
    checkSyncCall(core, wait);
    if (core.phase !== Phase.Spent) core.requireOpen();
    // A list of its own: it need not wait behind promise calls for the same event.
    const call = new Call([new DisconnectArm(core, new WaitList(core.region, Header.MembershipWake, false))]);
    block(call, expiryOf(wait));
    presentOutcome(call);
  }

  /** True for any two endpoints of one channel, across clones and transfers. */
  sameChannel(other: Endpoint): boolean {
    return Endpoint.coreOf(other)?.region.id === this.#core.region.id;
  }

  /**
   * Moves this endpoint into a handle, which counts as open while it travels. Pending calls reject with `CLOSED`.
   *
   * @example
   * const handle = tx.transfer();
   * supervise(new Worker(file, { workerData: handle }), handle);
   */
  transfer(): Handle<this> {
    const core = this.#core;
    const role = core.side === Side.Senders ? "sender" : "receiver";
    return makeHandle(role, core.region.views, core.region.id, core.row, core.transfer(), core.codec.id);
  }

  /** Gives up this endpoint. Idempotent. Pending calls reject with `CLOSED`; what was sent is still delivered. */
  close(): void {
    this.#core.close();
  }

  /**
   * Closes this endpoint as failed. The other side still gets what was sent, and then `PEER_LOST` in place of
   * `DISCONNECTED`, with the name, code and message of `reason` as its `cause`. Does nothing once closed.
   */
  abort(reason?: unknown): void {
    this.#core.close(lossOf(reason));
  }

  /** Lets the process exit although calls on this endpoint are pending, as `unref` does for a timer. */
  unref(): this {
    this.#core.setReferenced(false);
    return this;
  }

  /** Undoes `unref`. */
  ref(): this {
    this.#core.setReferenced(true);
    return this;
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** Such as `Sender(bounded, f64) { length: 3, capacity: 1024, senders: 1, receivers: 2 }`. */
  toString(): string {
    const { phase, side, region, codec } = this.#core;
    const summary =
      phase === Phase.Open
        ? `length: ${this.length}, capacity: ${this.capacity}, senders: ${this.senderCount}, receivers: ${this.receiverCount}`
        : phase === Phase.Transferred
          ? "transferred"
          : "closed";
    return `${side === Side.Senders ? "Sender" : "Receiver"}(${KINDS[region.layout.dimensions.kind].name}, ${codec.name}) { ${summary} }`;
  }

  /**
   * Vue and its like leave an object with a tag alone. Their proxies could not reach its private fields.
   * @internal
   */
  get [Symbol.toStringTag](): string {
    return "Endpoint";
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }

  #count(side: Side): number {
    const { region } = this.#core;
    const count = countOpen(region, side);
    // A closed endpoint may have been reading the region's next channel.
    return region.isLive() ? count : 0;
  }
}
