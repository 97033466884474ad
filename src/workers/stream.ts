// A call to a generator, as the async iterator that its caller reads.

import { Call } from "./call.js";

type Step = IteratorResult<unknown, unknown>;

/** Stands among the items where the worker asked for a receipt. */
export const RECEIPT = Symbol();

/** What a stream needs of its pool. */
export interface StreamOwner {
  giveReceipt(call: Call): void;
  /** Asks the generator to return. The stream is settled when it has. */
  stop(call: Call): void;
}

const DONE = (): Step => ({ value: undefined, done: true });
const ignore = (): void => {};

export class Stream extends Call {
  readonly #owner: StreamOwner;
  /** Values, promises of those that are in parcels, and receipts. */
  #items: unknown[] = [];
  #itemsTaken = 0;
  readonly #readers: ((step: Step | Promise<Step>) => void)[] = [];
  /** Once the run is over: what comes after the items. */
  #last: (() => Step | Promise<Step>) | undefined;
  #isStopping = false;

  constructor(owner: StreamOwner) {
    super(ignore, ignore);
    this.#owner = owner;
  }

  /** All that the caller sees. */
  iterator(): AsyncIterableIterator<unknown> {
    const next = (): Promise<Step> => {
      const step = this.#take();
      return step ? Promise.resolve(step) : new Promise((reader) => this.#readers.push(reader));
    };
    return {
      next,
      return: async (value) => {
        this.#items = [];
        this.#isStopping = true;
        this.#owner.stop(this);
        // The generator may have run ahead into an error that its consumer never asked for.
        await next().catch(ignore);
        return { value, done: true };
      },
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  push(item: unknown): void {
    if (this.#isStopping || this.#last) return;
    this.#items.push(item);
    this.#serveReaders();
  }

  /** The limits stay armed until the caller has read this far. */
  override settle(isOk: boolean, outcome: unknown): void {
    const last = isOk ? Promise.resolve(outcome) : Promise.reject(outcome);
    last.catch(ignore);
    this.#last = () => last.then((value) => ({ value, done: true }));
    this.#serveReaders();
  }

  override abandon(reason: unknown): void {
    this.#items = [];
    this.disarm();
    this.settle(false, reason);
  }

  #serveReaders(): void {
    while (this.#readers.length > 0) {
      const step = this.#take();
      if (!step) return;
      this.#readers.shift()?.(step);
    }
  }

  #take(): Step | Promise<Step> | undefined {
    const items = this.#items;
    while (this.#itemsTaken < items.length) {
      const value = items[this.#itemsTaken];
      items[this.#itemsTaken++] = undefined;
      if (value instanceof Promise) return value.then((value) => ({ value, done: false }));
      if (value !== RECEIPT) return { value, done: false };
      this.#owner.giveReceipt(this);
      items.splice(0, this.#itemsTaken);
      this.#itemsTaken = 0;
    }
    const last = this.#last;
    if (!last) return;
    this.#last = DONE;
    this.disarm();
    return last();
  }
}
