// The pool's end of the reply channel, read by the event loop or by a blocked caller, always in order.

import { resolvedFairly } from "../host/fairness.js";
import { bounded, EMPTY, type Handle, type Receiver, type Sender } from "../index.js";
import { Poller } from "./polling.js";
import type { Reply } from "./protocol.js";

/** Replies handled before their callers get a turn. */
const BATCH = 64;

export class Replies {
  readonly #sender: Sender<Reply>;
  #receiver: Receiver<Reply>;
  readonly #handle: (reply: Reply) => void;
  readonly #areExpected: () => boolean;
  readonly #poller = new Poller();
  /** A pending `recvMany` fills this as it takes. After `recv`, a reply would be out of reach inside a promise. */
  readonly #taken: (Reply | undefined)[] = [undefined];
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
    if (!this.#isListening && this.#areExpected()) this.#listen();
  }

  /** Whether listening keeps the process alive. */
  hold(holdsProcess: boolean): void {
    this.#holdsProcess = holdsProcess;
    if (this.#isPending) this.#applyHold();
  }

  /** Handles all that has been sent. */
  read(): void {
    this.#interrupt();
    // Counted first, so that busy workers cannot keep this from returning.
    this.#readSome(this.#receiver.length);
  }

  /** Handles at least one reply. Throws `TIMEOUT`. */
  readBlocking(timeout: number): void {
    if (this.#interrupt()) return;
    const reply = this.#poller.take(this.#receiver);
    this.#handle(reply === EMPTY ? this.#receiver.recvSync({ timeout }) : reply);
  }

  close(): void {
    this.#interrupt();
    this.#receiver.close();
    this.#sender.close();
  }

  async #listen(): Promise<void> {
    this.#isListening = true;
    // Callers go on, and make their next calls, before each look.
    for (await resolvedFairly(0); this.#areExpected(); await resolvedFairly(0)) {
      const reply = this.#poller.take(this.#receiver);
      if (reply !== EMPTY) this.#handle(reply);
      else {
        this.#isPending = true;
        try {
          await this.#applyHold().recvMany(this.#taken as Reply[]);
        } catch (error) {
          if ((error as { code?: string }).code !== "CLOSED") throw error;
        }
        this.#isPending = false;
        this.#interrupt();
      }
      if (!this.#areExpected()) break;
      this.#readSome(BATCH);
    }
    this.#isListening = false;
  }

  #applyHold(): Receiver<Reply> {
    return this.#holdsProcess ? this.#receiver.ref() : this.#receiver.unref();
  }

  #readSome(most: number): void {
    for (let left = most; left > 0; left--) {
      const reply = this.#receiver.tryRecv();
      if (reply === EMPTY) return;
      this.#handle(reply);
    }
  }

  /** Cancels the pending receive, and handles what it had taken. True if there was anything. */
  #interrupt(): boolean {
    if (this.#isPending) {
      this.#isPending = false;
      const pending = this.#receiver;
      this.#receiver = pending.clone();
      pending.close();
    }
    const reply = this.#taken[0];
    if (reply === undefined) return false;
    this.#taken[0] = undefined;
    this.#handle(reply);
    return true;
  }
}
