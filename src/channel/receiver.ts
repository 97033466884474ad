import { staged } from "../codec/staged.js";
import type { EMPTY } from "../empty.js";
import type { BroadcastPort } from "../flavor/broadcast.js";
import { Side } from "../memory/layout.js";
import type { End } from "./end.js";
import { checkSyncCall, Endpoint } from "./endpoint.js";
import { outOfLine } from "./out-of-line.js";
import {
  isEndOfStream,
  nextPromised,
  openInbox,
  receiveBlocking,
  receivePromised,
  receiveStaged,
  receiveStagedBlocking,
  tookAtOnce,
  tryReceive,
} from "./receiving.js";
import { drain, receiveManyBlocking, receiveManyPromised, tryReceiveMany } from "./receiving-many.js";
import type { SyncWaitOptions, WaitOptions } from "./wait/options.js";

/** An array or a typed array for a batch to fill. */
export interface BatchTarget<T> {
  readonly length: number;
  [index: number]: T;
}

/** The receiving end of any kind of channel. */
export abstract class AnyReceiver<T> extends Endpoint {
  readonly #end: End;

  /** @internal */
  constructor(end: End) {
    super(end);
    this.#end = end;
  }

  /**
   * Waits for a message. If it rejects, by timeout, abort or `close`, it took nothing.
   * @throws `DISCONNECTED` or `PEER_LOST` once drained; `DECODE`, which skips that one message.
   */
  recv(wait?: WaitOptions): Promise<T> {
    return receivePromised(this.#end, wait);
  }

  /** Blocks for a message. A timeout takes nothing. */
  recvSync(wait?: SyncWaitOptions): T {
    const end = this.#end;
    checkSyncCall(end, wait);
    return (tookAtOnce(end) ? openInbox(end, false) : receiveBlocking(end, wait)) as T;
  }

  /**
   * The next message, or `EMPTY`.
   * @throws `DISCONNECTED` or `PEER_LOST` once drained.
   */
  tryRecv(): T | typeof EMPTY {
    const end = this.#end;
    return (tookAtOnce(end) ? openInbox(end, false) : tryReceive(end)) as T | typeof EMPTY;
  }

  /** Waits for one message, then fills `target` from index 0 with what is there. If it rejects, it took nothing. */
  recvMany(target: BatchTarget<T>, wait?: WaitOptions): Promise<number> {
    return receiveManyPromised(this.#end, target, wait);
  }

  /** As `recvMany`, blocking. A timeout takes nothing. */
  recvManySync(target: BatchTarget<T>, wait?: SyncWaitOptions): number {
    checkSyncCall(this.#end, wait);
    return receiveManyBlocking(this.#end, target, wait);
  }

  /** As `recvMany`, but 0 if nothing is there. With a number codec and a typed array it makes no garbage. */
  tryRecvMany(target: BatchTarget<T>): number {
    return tryReceiveMany(this.#end, target);
  }

  /** Takes what is queued now. Empty, not an error, when the senders are gone. */
  drain(): T[] {
    return drain(this.#end) as T[];
  }

  /** Ends at `DISCONNECTED`, and throws any other error. `break` loses nothing and leaves the receiver open. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    const end = this.#end;
    return {
      next: () => nextPromised<T>(end),
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  /** As `for await`, blocking. */
  [Symbol.iterator](): IterableIterator<T> {
    return {
      next: () => {
        try {
          return { value: this.recvSync(), done: false };
        } catch (error) {
          if (isEndOfStream(error)) return { value: undefined, done: true };
          throw error;
        }
      },
      [Symbol.iterator]() {
        return this;
      },
    };
  }
}

/** Receives from a bounded, rendezvous or slot channel. Each message goes to one receiver. */
export class Receiver<T> extends AnyReceiver<T> {
  /** @throws `EXHAUSTED` at `maxReceivers`. */
  clone(): Receiver<T> {
    return receiverFor((Endpoint.endOf(this) as End).sibling(Side.Receivers));
  }
}

/** See `NumberSender`. */
class NumberReceiver<T> extends Receiver<T> {
  readonly #end: End;

  constructor(end: End) {
    super(end);
    this.#end = end;
  }

  override recvSync(wait?: SyncWaitOptions): T {
    const end = this.#end;
    checkSyncCall(end, wait);
    if (!end.movedStaged()) outOfLine(receiveStagedBlocking, end, wait);
    return staged.value as T;
  }

  override tryRecv(): T | typeof EMPTY {
    const end = this.#end;
    return (end.movedStaged() ? staged.value : tryReceive(end)) as T | typeof EMPTY;
  }
}

/** @internal */
export function receiverFor<T>(end: End): Receiver<T> {
  return new (end.isStaged ? NumberReceiver : Receiver)<T>(end);
}

/** Receives a oneshot's value, and closes on doing so. */
export class OneshotReceiver<T> extends AnyReceiver<T> {
  /** @internal */
  clone(): never {
    throw new TypeError("a oneshot's receiver cannot be cloned; use broadcast(1) for several");
  }
}

/** Sees every message of a broadcast. If it is lapped, it resumes at the oldest one retained. */
export class BroadcastReceiver<T> extends AnyReceiver<T> {
  /** @internal */
  static beside<T>(end: End, startAt: (port: BroadcastPort) => number): BroadcastReceiver<T> {
    const sibling = end.sibling(Side.Receivers);
    const port = sibling.port as BroadcastPort;
    port.position = startAt(port);
    port.missed = 0;
    return new BroadcastReceiver(sibling);
  }

  /** @internal */
  override recvSync(wait?: SyncWaitOptions): T {
    const end = Endpoint.endOf(this) as End;
    if (!end.isStaged) return super.recvSync(wait);
    checkSyncCall(end, wait);
    outOfLine(receiveStaged, end, wait);
    return staged.value as T;
  }

  /** How many messages this receiver has skipped by being lapped, as of its last receive. */
  get missed(): number {
    return ((Endpoint.endOf(this) as End).port as BroadcastPort).missed;
  }

  /** An independent receiver at the same position, which has missed nothing yet. */
  clone(): BroadcastReceiver<T> {
    const end = Endpoint.endOf(this) as End;
    return BroadcastReceiver.beside(end, () => (end.port as BroadcastPort).position);
  }
}
