import { staged } from "../codec/staged.js";
import type { EMPTY } from "../empty.js";
import { beginStop } from "../flavor/stop.js";
import { Side } from "../memory/layout.js";
import { iterate, receivePromised } from "../operation/awaiting.js";
import type { Core } from "../operation/core.js";
import {
  isEndOfStream,
  openInbox,
  receiveBlocking,
  receiveStagedBlocking,
  tookAtOnce,
  tryReceive,
} from "../operation/receiving.js";
import {
  drain,
  receiveManyBlocking,
  receiveManyPromised,
  tryReceiveMany,
} from "../operation/receiving-many.js";
import type { SyncWaitOptions, WaitOptions } from "../wait/options.js";
import { checkSyncCall, Endpoint } from "./endpoint.js";
import { outOfLine } from "./out-of-line.js";

/** An array or a typed array for a batch to fill. */
export interface BatchTarget<T> {
  readonly length: number;
  [index: number]: T;
}

/** The receiving end of any kind of channel. */
export abstract class AnyReceiver<T> extends Endpoint {
  readonly #core: Core;

  /** @internal */
  constructor(core: Core) {
    super(core);
    this.#core = core;
  }

  /**
   * Waits for a message. If it rejects, by timeout, abort or `close`, it took nothing.
   * @throws `DISCONNECTED` or `PEER_LOST` once drained; `DECODE`, which skips that one message.
   */
  recv(wait?: WaitOptions): Promise<T> {
    return receivePromised(this.#core, wait);
  }

  /** Blocks for a message. A timeout takes nothing. */
  recvSync(wait?: SyncWaitOptions): T {
    const core = this.#core;
    checkSyncCall(core, wait);
    return (tookAtOnce(core) ? openInbox(core, false) : receiveBlocking(core, wait)) as T;
  }

  /**
   * The next message, or `EMPTY`.
   * @throws `DISCONNECTED` or `PEER_LOST` once drained.
   */
  tryRecv(): T | typeof EMPTY {
    const core = this.#core;
    return (tookAtOnce(core) ? openInbox(core, false) : tryReceive(core)) as T | typeof EMPTY;
  }

  /** Waits for one message, then fills `target` from index 0 with what is there. If it rejects, it took nothing. */
  recvMany(target: BatchTarget<T>, wait?: WaitOptions): Promise<number> {
    return receiveManyPromised(this.#core, target, wait);
  }

  /** As `recvMany`, blocking. A timeout takes nothing. */
  recvManySync(target: BatchTarget<T>, wait?: SyncWaitOptions): number {
    checkSyncCall(this.#core, wait);
    return receiveManyBlocking(this.#core, target, wait);
  }

  /** As `recvMany`, but 0 if nothing is there. With a number codec and a typed array it makes no garbage. */
  tryRecvMany(target: BatchTarget<T>): number {
    return tryReceiveMany(this.#core, target);
  }

  /** Takes what is queued now. Empty, not an error, when the senders are gone. */
  drain(): T[] {
    return drain(this.#core) as T[];
  }

  /** Ends at `DISCONNECTED`, and throws any other error. `break` loses nothing and leaves the receiver open. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return iterate(this.#core);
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
  /**
   * Makes every send fail with `DISCONNECTED` from now on, waiting ones included. Receivers get every message
   * whose send succeeded and then `DISCONNECTED`, though senders stay open; or `PEER_LOST`, if a sender had
   * been lost before the stop. Idempotent.
   *
   * @example
   * rx.stopSenders();
   * for await (const job of rx) finish(job);
   */
  stopSenders(): void {
    const core = Endpoint.coreOf(this) as Core;
    core.requireOpen();
    beginStop(core.region);
    // Seeing the stop is what finishes it.
    core.isPeerGone();
  }

  /** @throws `EXHAUSTED` at `maxReceivers`. */
  clone(): Receiver<T> {
    return receiverFor((Endpoint.coreOf(this) as Core).sibling(Side.Receivers));
  }
}

/** See `NumberSender`. */
class NumberReceiver<T> extends Receiver<T> {
  readonly #core: Core;

  constructor(core: Core) {
    super(core);
    this.#core = core;
  }

  override recvSync(wait?: SyncWaitOptions): T {
    const core = this.#core;
    checkSyncCall(core, wait);
    if (!core.movedStaged()) outOfLine(receiveStagedBlocking, core, wait);
    return staged.value as T;
  }

  override tryRecv(): T | typeof EMPTY {
    const core = this.#core;
    return (core.movedStaged() ? staged.value : tryReceive(core)) as T | typeof EMPTY;
  }
}

/** @internal */
export function receiverFor<T>(core: Core): Receiver<T> {
  return new (core.isStaged ? NumberReceiver : Receiver)<T>(core);
}
