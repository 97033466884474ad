import { staged } from "../codec/staged.js";
import { ChannelError } from "../errors.js";
import { resolvedFairly } from "../host/fairness.js";
import { Kind, Side } from "../memory/layout.js";
import { noteWeakSender } from "../memory/table.js";
import type { Channel } from "./channel.js";
import { type End, joinChannel } from "./end.js";
import { checkSyncCall, Endpoint, INSPECT, refuseCloning } from "./endpoint.js";
import { type Handle, makeWeakHandle } from "./handle.js";
import { outOfLine } from "./out-of-line.js";
import { sendAtOnce } from "./overwriting.js";
import { sendBlocking, sendPromised, sendStagedBlocking, trySend, trySendStaged } from "./sending.js";
import { sendMany, sendManyPromised } from "./sending-many.js";
import { expiryOf, type SyncWaitOptions, type WaitOptions } from "./wait/options.js";

/** Sends into a bounded or rendezvous channel. A failed send throws a `ChannelError` with the unsent `value`. */
export class Sender<T> extends Endpoint {
  readonly #end: End;

  /** @internal */
  constructor(end: End) {
    super(end);
    this.#end = end;
  }

  /**
   * Waits for room. The value is captured now. If it rejects, by timeout, abort or `close`, it was not delivered.
   * @throws `DISCONNECTED` or `PEER_LOST` if the receivers are gone; `ENCODE`; `TOO_LARGE`.
   */
  send(value: T, wait?: WaitOptions): Promise<void> {
    return sendPromised(this.#end, value, wait);
  }

  /** Blocks for room. If it throws, the value was not delivered. */
  sendSync(value: T, wait?: SyncWaitOptions): void {
    const end = this.#end;
    checkSyncCall(end, wait);
    sendBlocking(end, value, expiryOf(wait));
  }

  /** `false` if the channel is full. Throws if the receivers are gone. */
  trySend(value: T): boolean {
    return trySend(this.#end, value);
  }

  /**
   * Sends an array or typed array in order, waiting for room. Cancelling stops it part-way: a `ChannelError`
   * says how many were `sent`, and none of the rest is delivered.
   */
  sendMany(values: ArrayLike<T>, wait?: WaitOptions): Promise<void> {
    return sendManyPromised(this.#end, values, wait);
  }

  /** As `sendMany`, blocking. The timeout is for the whole batch. */
  sendManySync(values: ArrayLike<T>, wait?: SyncWaitOptions): void {
    checkSyncCall(this.#end, wait);
    sendMany(this.#end, values, expiryOf(wait));
  }

  /** Sends what fits, and returns how many. */
  trySendMany(values: ArrayLike<T>): number {
    return sendMany(this.#end, values);
  }

  /** Never waits: evicts the oldest messages as needed and returns them, oldest first. Not for a rendezvous. */
  sendOverwrite(value: T): readonly T[] {
    if (this.#end.kind !== Kind.Bounded) {
      throw new TypeError("sendOverwrite needs a capacity of 1 or more; a rendezvous has nothing to evict");
    }
    return sendAtOnce(this.#end, value) as readonly T[];
  }

  /** @throws `EXHAUSTED` at `maxSenders`. */
  clone(): Sender<T> {
    return senderFor(this.#end.sibling(Side.Senders));
  }

  /** A reference that does not hold the channel open. */
  downgrade(): WeakSender<T> {
    const { channel } = this.#end;
    this.#end.requireOpen();
    const { region, codec } = channel;
    noteWeakSender(region);
    return new WeakSender(channel, () => makeWeakHandle(region.views, region.id, codec.id));
  }
}

/**
 * Engines compile a method for all that it has been used for. With methods of their own, numbers stay
 * unboxed whatever else the thread sends.
 */
class NumberSender<T> extends Sender<T> {
  readonly #end: End;

  constructor(end: End) {
    super(end);
    this.#end = end;
  }

  override send(value: T, wait?: WaitOptions): Promise<void> {
    if (typeof value === "number" && wait === undefined) {
      staged.value = value;
      if (this.#end.movedStaged()) return resolvedFairly(undefined);
    }
    return super.send(value, wait);
  }

  override sendSync(value: T, wait?: SyncWaitOptions): void {
    const end = this.#end;
    checkSyncCall(end, wait);
    if (typeof value === "number") {
      staged.value = value;
      if (!end.movedStaged()) outOfLine(sendStagedBlocking, end, wait);
    } else super.sendSync(value, wait);
  }

  override trySend(value: T): boolean {
    if (typeof value !== "number") return super.trySend(value);
    const end = this.#end;
    staged.value = value;
    return end.movedStaged() || outOfLine(trySendStaged, end, undefined);
  }
}

/** @internal */
export function senderFor<T>(end: End): Sender<T> {
  return new (end.isStaged ? NumberSender : Sender)<T>(end);
}

/** Can become a `Sender` while one is still open. It holds neither the channel nor its region. */
export class WeakSender<T> {
  #channel: Channel | undefined;
  #toHandle: (() => Handle<WeakSender<T>>) | undefined;

  /** @internal */
  constructor(channel: Channel | undefined, toHandle: () => Handle<WeakSender<T>>) {
    this.#channel = channel;
    this.#toHandle = toHandle;
    refuseCloning(this);
  }

  /**
   * A new sender, or `undefined` once all senders have closed.
   * @throws `EXHAUSTED` at `maxSenders`.
   */
  upgrade(): Sender<T> | undefined {
    this.#requireOpen();
    const end = this.#channel?.region.isLive() ? joinChannel(this.#channel, Side.Senders) : undefined;
    return end && senderFor(end);
  }

  clone(): WeakSender<T> {
    return new WeakSender(this.#channel, this.#requireOpen());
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
