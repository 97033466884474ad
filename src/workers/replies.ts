// The pool's end of the reply channel, read by the event loop or by a blocked caller, always in order.

import { realNow } from "../host/clock.js";
import { resolvedFairly } from "../host/fairness.js";
import { backgroundTimer, holdEventLoop, releaseEventLoop } from "../host/loop.js";
import { bounded, EMPTY, type Handle, type Receiver, type Sender } from "../index.js";
import { Poller } from "./polling.js";
import type { Reply } from "./protocol.js";

/** Replies handled before their callers get a turn. */
const BATCH = 64;

/**
 * Waking for each reply, or spinning, takes a core from workers that have work. So while the queue will last
 * several times as long, at the rate that replies have been coming, the listener naps and then reads them together.
 */
const enum Nap {
  QueueRatio = 4,
  MaxMs = 4,
  SampleMs = 10,
}

async function nap(delayMs: number): Promise<void> {
  holdEventLoop();
  await new Promise<void>((wakeUp) => backgroundTimer(wakeUp, delayMs));
  releaseEventLoop();
}

export interface Reader {
  handle(reply: Reply): void;
  areExpected(): boolean;
  /** How many more calls the workers can start without this thread. */
  countSlack(): number;
}

export class Replies {
  readonly #sender: Sender<Reply>;
  #receiver: Receiver<Reply>;
  readonly #reader: Reader;
  readonly #poller = new Poller();
  /** A pending `recvMany` fills this as it takes. After `recv`, a reply would be out of reach inside a promise. */
  readonly #taken: (Reply | undefined)[] = [undefined];
  #isListening = false;
  #isPending = false;
  #holdsProcess = true;

  constructor(capacity: number, maxSenders: number, reader: Reader) {
    [this.#sender, this.#receiver] = bounded<Reply>(capacity, { maxSenders, maxReceivers: 2 });
    this.#reader = reader;
  }

  newSender(): Handle<Sender<Reply>> {
    return this.#sender.clone().transfer();
  }

  /** Handles replies from the event loop, for as long as any is expected. */
  listen(): void {
    if (!this.#isListening && this.#reader.areExpected()) this.#listen();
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
    this.#reader.handle(reply === EMPTY ? this.#receiver.recvSync({ timeout }) : reply);
  }

  close(): void {
    this.#interrupt();
    this.#receiver.close();
    this.#sender.close();
  }

  async #listen(): Promise<void> {
    this.#isListening = true;
    let handled = 0;
    let since = 0;
    let msPerReply = 0;
    let hasNapped = false;
    // Callers go on, and make their next calls, before each look.
    for (await resolvedFairly(0); this.#reader.areExpected(); await resolvedFairly(0)) {
      const reply = this.#poller.take(this.#receiver);
      if (reply !== EMPTY) this.#reader.handle(reply);
      else {
        const now = realNow();
        if (now - since > Nap.SampleMs) {
          msPerReply = since && (now - since) / (handled || 1);
          handled = 0;
          since = now;
        }
        const napMs: number = hasNapped ? 0 : (this.#reader.countSlack() * msPerReply) / Nap.QueueRatio;
        hasNapped = napMs >= 1;
        if (hasNapped) await nap(Math.min(napMs, Nap.MaxMs));
        else handled += await this.#awaitOne();
      }
      if (!this.#reader.areExpected()) break;
      const count = this.#readSome(BATCH) + (reply === EMPTY ? 0 : 1);
      handled += count;
      // After a nap that brought nothing, it waits to be woken.
      hasNapped &&= count === 0;
    }
    this.#isListening = false;
  }

  async #awaitOne(): Promise<number> {
    this.#isPending = true;
    try {
      await this.#applyHold().recvMany(this.#taken as Reply[]);
    } catch (error) {
      if ((error as { code?: string }).code !== "CLOSED") throw error;
    }
    this.#isPending = false;
    return +this.#interrupt();
  }

  #applyHold(): Receiver<Reply> {
    return this.#holdsProcess ? this.#receiver.ref() : this.#receiver.unref();
  }

  #readSome(most: number): number {
    for (let count = 0; count < most; count++) {
      const reply = this.#receiver.tryRecv();
      if (reply === EMPTY) return count;
      this.#reader.handle(reply);
    }
    return most;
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
    this.#reader.handle(reply);
    return true;
  }
}
