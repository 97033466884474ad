// The pool's end of the reply channel, read by the event loop or by a blocked caller, always in order.

import { bounded, EMPTY, type Handle, type Receiver, type Sender } from "../index.js";
import type { Reply } from "./protocol.js";

const BATCH = 64;

export class Replies {
  readonly #sender: Sender<Reply>;
  #receiver: Receiver<Reply>;
  readonly #handle: (reply: Reply) => void;
  readonly #areExpected: () => boolean;
  /** A pending `recvMany` fills this as it takes, so a reply is never out of reach inside a promise. */
  readonly #batch: (Reply | undefined)[] = new Array(BATCH).fill(undefined);
  #next = 0;
  #isListening = false;
  #isPending = false;
  #holdsProcess = true;

  constructor(
    capacity: number,
    maxSenders: number,
    handle: (reply: Reply) => void,
    areExpected: () => boolean,
  ) {
    [this.#sender, this.#receiver] = bounded<Reply>(capacity, { maxSenders, maxReceivers: 2 });
    this.#handle = handle;
    this.#areExpected = areExpected;
  }

  newSender(): Handle<Sender<Reply>> {
    return this.#sender.clone().transfer();
  }

  /** Handles replies from the event loop, for as long as any is expected. */
  listen(): void {
    if (!this.#isListening) this.#listen();
  }

  /** Whether listening keeps the process alive. */
  hold(holdsProcess: boolean): void {
    if (holdsProcess === this.#holdsProcess) return;
    this.#holdsProcess = holdsProcess;
    if (holdsProcess) this.#receiver.ref();
    else this.#receiver.unref();
  }

  /** Handles all that has been sent. */
  read(): void {
    this.#interrupt();
    // Counted now, so that busy workers cannot keep this from returning.
    for (let left = this.#receiver.length; left > 0; left--) {
      const reply = this.#receiver.tryRecv();
      if (reply !== EMPTY) this.#handle(reply);
    }
  }

  /** Handles at least one reply. Throws `TIMEOUT`. */
  readBlocking(timeout: number): void {
    if (!this.#interrupt()) this.#handle(this.#receiver.recvSync({ timeout }));
  }

  close(): void {
    this.#receiver.close();
    this.#sender.close();
  }

  async #listen(): Promise<void> {
    this.#isListening = true;
    while (this.#areExpected()) {
      this.#isPending = true;
      try {
        await this.#receiver.recvMany(this.#batch as Reply[]);
      } catch (error) {
        if ((error as { code?: string }).code !== "CLOSED") throw error;
      }
      this.#isPending = false;
      this.#readBatch();
    }
    this.#isListening = false;
  }

  /** Cancels the pending receive, and handles what it had taken. True if there was any. */
  #interrupt(): boolean {
    if (this.#isPending) {
      this.#isPending = false;
      const pending = this.#receiver;
      this.#receiver = pending.clone();
      pending.close();
      if (!this.#holdsProcess) this.#receiver.unref();
    }
    return this.#readBatch();
  }

  /** Handling a reply may come back here, so the place is kept in a field. */
  #readBatch(): boolean {
    const batch = this.#batch;
    const hasAny = batch[0] !== undefined;
    for (let reply = batch[this.#next]; reply !== undefined; reply = batch[this.#next]) {
      batch[this.#next] = undefined;
      this.#next = (this.#next + 1) % BATCH;
      this.#handle(reply);
    }
    this.#next = 0;
    return hasAny;
  }
}
