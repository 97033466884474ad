// A call to a generator, as the async iterator that its caller reads.

import { BATCHES_AHEAD, Flag, Kind } from "../protocol/frames.js";
import type { Wire } from "../protocol/wire.js";
import type { Party } from "../waiting/party.js";
import { Call, type Scope, State } from "./call.js";

type Step = IteratorResult<unknown, unknown>;

interface Reader {
  resolve(step: Step): void;
  reject(error: unknown): void;
}

/** How long a generator has to end after `break`, before its grace begins. */
const STOP_MS = 2000;

/** Stands among the items where the server asked for a receipt. */
const RECEIPT = Symbol();

const ignore = (): void => {};

export class Stream extends Call {
  /** Receipts that the server has asked for and not had. */
  private receiptsOwed = 0;
  private items: unknown[] = [];
  private itemsTaken = 0;
  private readonly readers: Reader[] = [];
  private wire: Wire | undefined = undefined;
  /** What comes after the items, once that is known. */
  private last: [isOk: boolean, outcome: unknown] | undefined = undefined;

  constructor(party: Party, scope: Scope, name: string) {
    super(party, scope, name, Flag.Stream, ignore, ignore);
  }

  /** All that the caller sees. */
  iterator(): AsyncIterableIterator<unknown> {
    const next = (): Promise<Step> =>
      new Promise((resolve, reject) => {
        this.readers.push({ resolve, reject });
        this.serveReaders();
      });
    return {
      next,
      return: async (value) => {
        this.stop();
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
    if (this.state !== State.Posted) return;
    this.items.push(item);
    if (this.readers.length > 0) this.serveReaders();
  }

  /** The generator is waiting for its consumer. */
  isPaused(): boolean {
    return this.state === State.Posted && this.receiptsOwed >= BATCHES_AHEAD;
  }

  oweReceipt(wire: Wire): void {
    this.wire = wire;
    this.receiptsOwed++;
    this.push(RECEIPT);
  }

  /** Its limits hold until the caller has read its end, so this may come after the run is over. */
  override cancel(reason: unknown): void {
    this.items = [];
    if (this.isOpen) super.cancel(reason);
    else this.settle(false, reason);
    this.disarm();
  }

  /** An item could not be rebuilt. The caller hears of it after the items before it. */
  fail(error: Error): void {
    super.cancel(error);
  }

  override endThrown(error: unknown): void {
    this.end(false, error);
  }

  protected override settle(isOk: boolean, outcome: unknown): void {
    this.last = [isOk, outcome];
    this.serveReaders();
  }

  private stop(): void {
    this.items = [];
    if (!this.isOpen || this.state === State.Stopping) return;
    if (this.route?.retract(this, undefined, STOP_MS) === false) this.state = State.Stopping;
    else this.end(true, undefined);
  }

  private serveReaders(): void {
    const { items, readers } = this;
    while (readers.length > 0 && this.itemsTaken < items.length) {
      const value = items[this.itemsTaken];
      items[this.itemsTaken++] = undefined;
      if (value !== RECEIPT) readers.shift()?.resolve({ value, done: false });
      else {
        items.splice(0, this.itemsTaken);
        this.itemsTaken = 0;
        this.receiptsOwed--;
        if (this.isOpen) this.wire?.send(Kind.Receipt, this.id, undefined);
      }
    }
    while (readers.length > 0 && this.last) {
      const [isOk, value] = this.last;
      this.last = [true, undefined];
      this.disarm();
      if (isOk) readers.shift()?.resolve({ value, done: true });
      else readers.shift()?.reject(value);
    }
  }
}
