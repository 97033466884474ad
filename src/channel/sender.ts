import type { Message } from "../codec/message.js";
import { staged } from "../codec/staged.js";
import { ChannelError } from "../errors.js";
import { Overwrite } from "../flavor/steps.js";
import { resolvedFairly } from "../host/fairness.js";
import { type Handle, makeWeakHandle } from "../memory/handle.js";
import { Side } from "../memory/layout.js";
import { noteWeakSender } from "../memory/table.js";
import { type Core, joinChannel, type Rules } from "../operation/core.js";
import type { LocalChannel } from "../operation/local-channel.js";
import { Eviction, NOTHING, overwrite, requireReceivers, sendAtOnce } from "../operation/overwriting.js";
import {
  sendBlocking,
  sendPromised,
  sendStagedBlocking,
  trySend,
  trySendStaged,
} from "../operation/sending.js";
import { sendMany, sendManyPromised } from "../operation/sending-many.js";
import { expiryOf, type SyncWaitOptions, type WaitOptions } from "../wait/options.js";
import { checkSyncCall, Endpoint, INSPECT, refuseCloning } from "./endpoint.js";
import { outOfLine, overwriteNumber } from "./out-of-line.js";

function deliverOverwriting(core: Core, message: Message, value: unknown): readonly unknown[] {
  requireReceivers(core, value);
  return overwrite(core, message, value, Eviction.Return);
}

/** Sends into a bounded or rendezvous channel. A failed send throws a `ChannelError` with the unsent `value`. */
export class Sender<T> extends Endpoint {
  readonly #core: Core;

  /** @internal */
  constructor(core: Core) {
    super(core);
    this.#core = core;
  }

  /**
   * Waits for room. The value is captured now. If it rejects, by timeout, abort or `close`, it was not delivered.
   * @throws `DISCONNECTED` or `PEER_LOST` if the receivers are gone; `ENCODE`; `TOO_LARGE`.
   */
  send(value: T, wait?: WaitOptions): Promise<void> {
    return sendPromised(this.#core, value, wait);
  }

  /** Blocks for room. If it throws, the value was not delivered. */
  sendSync(value: T, wait?: SyncWaitOptions): void {
    const core = this.#core;
    checkSyncCall(core, wait);
    sendBlocking(core, value, expiryOf(wait));
  }

  /** `false` if the channel is full. Throws if the receivers are gone. */
  trySend(value: T): boolean {
    return trySend(this.#core, value);
  }

  /**
   * Sends an array or typed array in order, waiting for room. Cancelling stops it part-way: a `ChannelError`
   * says how many were `sent`, and none of the rest is delivered.
   */
  sendMany(values: ArrayLike<T>, wait?: WaitOptions): Promise<void> {
    return sendManyPromised(this.#core, values, wait);
  }

  /** As `sendMany`, blocking. The timeout is for the whole batch. */
  sendManySync(values: ArrayLike<T>, wait?: SyncWaitOptions): void {
    checkSyncCall(this.#core, wait);
    sendMany(this.#core, values, expiryOf(wait));
  }

  /** Sends what fits, and returns how many. */
  trySendMany(values: ArrayLike<T>): number {
    return sendMany(this.#core, values);
  }

  /** Never waits: evicts the oldest messages as needed and returns them, oldest first. Not for a rendezvous. */
  sendOverwrite(value: T): readonly T[] {
    if (this.#core.offerSteps !== undefined) {
      throw new TypeError("sendOverwrite needs a capacity of 1 or more; a rendezvous has nothing to evict");
    }
    const outcome = overwriteNumber(this.#core, value, true);
    if (outcome === Overwrite.Refused)
      return sendAtOnce(this.#core, value, deliverOverwriting) as readonly T[];
    return (outcome === Overwrite.Sent ? NOTHING : [staged.value]) as readonly T[];
  }

  /** @throws `EXHAUSTED` at `maxSenders`. */
  clone(): Sender<T> {
    return senderFor(this.#core.sibling(Side.Senders));
  }

  /** A reference that does not hold the channel open. */
  downgrade(): WeakSender<T> {
    const { channel, rules } = this.#core;
    this.#core.requireOpen();
    const { region, codec } = channel;
    noteWeakSender(region);
    return new WeakSender(channel, rules, () => makeWeakHandle(region.views, region.id, codec.id));
  }
}

/**
 * Engines compile a method for all that it has been used for. With methods of their own, numbers stay
 * unboxed whatever else the thread sends.
 */
class NumberSender<T> extends Sender<T> {
  readonly #core: Core;

  constructor(core: Core) {
    super(core);
    this.#core = core;
  }

  override send(value: T, wait?: WaitOptions): Promise<void> {
    if (typeof value === "number" && wait === undefined) {
      staged.value = value;
      if (this.#core.movedStaged()) return resolvedFairly(undefined);
    }
    return super.send(value, wait);
  }

  override sendSync(value: T, wait?: SyncWaitOptions): void {
    const core = this.#core;
    checkSyncCall(core, wait);
    if (typeof value === "number") {
      staged.value = value;
      if (!core.movedStaged()) outOfLine(sendStagedBlocking, core, wait);
    } else super.sendSync(value, wait);
  }

  override trySend(value: T): boolean {
    if (typeof value !== "number") return super.trySend(value);
    const core = this.#core;
    staged.value = value;
    return core.movedStaged() || outOfLine(trySendStaged, core, undefined);
  }
}

/** @internal */
export function senderFor<T>(core: Core): Sender<T> {
  return new (core.isStaged ? NumberSender : Sender)<T>(core);
}

/** Can become a `Sender` while one is still open. It holds neither the channel nor its region. */
export class WeakSender<T> {
  #channel: LocalChannel | undefined;
  readonly #rules: Rules;
  #toHandle: (() => Handle<WeakSender<T>>) | undefined;

  /** @internal */
  constructor(channel: LocalChannel | undefined, rules: Rules, toHandle: () => Handle<WeakSender<T>>) {
    this.#channel = channel;
    this.#rules = rules;
    this.#toHandle = toHandle;
    refuseCloning(this);
  }

  /**
   * A new sender, or `undefined` once all senders have closed.
   * @throws `EXHAUSTED` at `maxSenders`.
   */
  upgrade(): Sender<T> | undefined {
    this.#requireOpen();
    const core = this.#channel?.region.isLive()
      ? joinChannel(this.#channel, Side.Senders, this.#rules)
      : undefined;
    return core && senderFor(core);
  }

  clone(): WeakSender<T> {
    return new WeakSender(this.#channel, this.#rules, this.#requireOpen());
  }

  /** Moves it into a handle. The original is then `CLOSED`. */
  transfer(): Handle<WeakSender<T>> {
    const handle = this.#requireOpen()();
    this.#channel?.markShared();
    this.close();
    return handle;
  }

  /** Optional, since it holds nothing open. */
  close(): void {
    this.#channel = this.#toHandle = undefined;
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return "WeakSender";
  }

  /** @internal */
  [INSPECT](): string {
    return `WeakSender { ${this.#toHandle ? "upgrade() for a Sender" : "closed"} }`;
  }

  #requireOpen(): () => Handle<WeakSender<T>> {
    if (this.#toHandle) return this.#toHandle;
    throw new ChannelError(
      "CLOSED",
      "this weak sender was closed or transferred; clone() it first to keep one",
    );
  }
}
