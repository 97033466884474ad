// A call, as the thread that runs its function sees it. `end` is its one ending, and sends its one reply.

import { classOf } from "../../describe.js";
import { ChannelError } from "../../errors.js";
import { resolvedFairly } from "../../host/fairness.js";
import { type Body, pack } from "../protocol/body.js";
import type { Task } from "../protocol/callback.js";
import { BATCHES_AHEAD, Flag, Kind } from "../protocol/frames.js";
import type { Wire } from "../protocol/wire.js";
import { type Awaiting, awaiting, blocker, cannotAwait } from "../waiting/blocking.js";
import type { Functions } from "./functions.js";
import { liveController } from "./live-signal.js";

/** Batches of yields double while they are consumed. */
const enum Batch {
  FirstItems = 4,
  MaxItems = 2048,
  MaxBytes = 1 << 19,
}

/** What a run needs of the link that it came by. */
export interface RunLink extends Wire {
  /** Those that frames may be about. One that neither awaits nor has a signal or a callback need not be here. */
  readonly runs: Map<number, Run>;
  read(): boolean;
  /** Fails the calls that the run has made to its callbacks. */
  closeCallbacks(run: Run): void;
}

/** Whoever gave a run a line and a place. */
export interface Desk {
  /** Whether the thread may block while such a run awaits, with no harm to the run. */
  readonly isWorkers: boolean;
  /** Finishes the line and sends the reply, in one stay in the hub. */
  finish(run: Run, kind: Kind, body: Body | undefined): void;
  /** Cancels the run if its caller has gone. */
  checkCaller(run: Run): void;
}

/** The run whose function is on the stack, if any. */
export let currentRun: Run | undefined;

export const callbackClosed = (): ChannelError =>
  new ChannelError("CLOSED", "the call that this callback came with has ended or been cancelled");

export class Run implements Awaiting {
  name = "";
  args: unknown[] | undefined = undefined;
  /** For a call that has a line: where that is, and its word when it was taken. */
  lineAt = 0;
  taken = 0;
  /** It counts against its server's concurrency. */
  hasPlace = false;
  isEnded = false;
  isCancelled = false;
  /** The run on the stack below this one. */
  outer: Run | undefined = undefined;
  /** Set while the generator waits for a receipt. */
  resume: (() => void) | undefined = undefined;
  private receiptsDue = 0;
  private isListed = false;
  private controllers: AbortController[] | undefined = undefined;

  constructor(
    readonly link: RunLink,
    readonly id: number,
    public flags: number,
    private readonly desk: Desk | undefined,
  ) {}

  /** Lets frames find it. */
  list(): void {
    this.isListed = true;
    this.link.runs.set(this.id, this);
  }

  /** The controller of a signal among the arguments. An abort may come before the body does. */
  controller(index: number): AbortController {
    this.controllers ??= [];
    this.controllers[index] ??= liveController(this);
    return this.controllers[index];
  }

  /** Catches up with what the asker has said. */
  look(): void {
    if (this.isEnded) return;
    this.link.read();
    // A function that polls its signal may never let the server patrol.
    if (this.controllers !== undefined) this.desk?.checkCaller(this);
  }

  askerThread(): number {
    return this.link.peerThread();
  }

  /** Runs the function of that name, or else the one given. */
  begin(functions: Functions | undefined, given?: Task): void {
    const args = this.args as unknown[];
    let outcome: unknown;
    this.args = undefined;
    this.outer = currentRun;
    currentRun = this;
    try {
      if (this.flags & Flag.ReportStart) this.link.send(Kind.Started, this.id, undefined);
      outcome =
        functions === undefined
          ? (given as Task)(...args)
          : functions.named(this.name).apply(functions.tasks, args);
      if (this.flags & Flag.Stream) outcome = this.stream(outcome);
      if (typeof outcome === "object" && outcome !== null) {
        if (typeof (outcome as Promise<unknown>).then === "function") {
          this.await(Promise.resolve(outcome));
          return;
        }
        if (functions && Symbol.toStringTag in outcome && classOf(outcome).endsWith("Generator"))
          throw new TypeError(`${this.name} is a generator; use stream.${this.name}()`);
      }
    } catch (error) {
      this.end(Kind.Threw, error);
      return;
    } finally {
      currentRun = this.outer;
      this.outer = undefined;
    }
    this.end(Kind.Returned, outcome);
  }

  receive(): void {
    this.receiptsDue--;
    this.resume?.();
  }

  /** The asker no longer wants the result. The function goes on until it notices. */
  cancel(reason: unknown): void {
    if (this.isCancelled) return;
    this.isCancelled = true;
    this.link.closeCallbacks(this);
    this.resume?.();
    for (const controller of this.controllers ?? []) controller?.abort(reason);
  }

  /** Replies at once with the error, whatever the function goes on to do. */
  refuse(error: Error): void {
    this.cancel(error);
    this.end(Kind.Threw, error);
  }

  end(kind: Kind.Returned | Kind.Threw, outcome: unknown): void {
    if (this.isEnded) return;
    const { link } = this;
    let body: Body | undefined;
    this.isEnded = true;
    if (this.isListed) {
      link.runs.delete(this.id);
      awaiting.delete(this);
    }
    // Before the line is finished, so that a getter which never returns is still the call's to be cancelled.
    try {
      if (kind === Kind.Threw) body = link.packThrown(outcome);
      else if (outcome !== undefined && !this.isCancelled)
        body = pack("the result", 0, [outcome], link.portUse, link.mailbox);
    } catch (error) {
      kind = Kind.Threw;
      body = link.packThrown(error);
    }
    if (this.desk === undefined) link.send(kind, this.id, body);
    else this.desk.finish(this, kind, body);
  }

  private await(promise: Promise<unknown>): void {
    this.list();
    promise.then(
      (value) => this.end(Kind.Returned, value),
      (error) => this.end(Kind.Threw, error),
    );
    if (this.flags & Flag.BlocksThisThread) this.refuse(cannotAwait());
    else if (!this.desk?.isWorkers) awaiting.set(this, blocker);
  }

  private async stream(source: unknown): Promise<unknown> {
    const { link, id, name } = this;
    const iterable = Object(await source);
    const isAsync = Symbol.asyncIterator in iterable;
    const isBare = !isAsync && !(Symbol.iterator in iterable);
    const iterator = isBare ? iterable : iterable[isAsync ? Symbol.asyncIterator : Symbol.iterator]();
    if (typeof iterator.next !== "function")
      throw new TypeError(`${name} is not a generator; use call.${name}()`);
    let [batchItems, items, bytes] = [Batch.FirstItems as number, 0, 0];
    // As in a `for await` loop, an iterator that has finished or thrown is not asked to return.
    let isUnfinished = true;
    try {
      for (this.look(); !this.isCancelled; this.look()) {
        isUnfinished = false;
        let { done, value } = isAsync || isBare ? await iterator.next() : iterator.next();
        if (done) return value;
        isUnfinished = true;
        if (value instanceof Promise) value = await value;
        if (this.isCancelled) break;
        const body = pack("the result", 0, [value], link.portUse, link.mailbox);
        link.send(Kind.Yielded, id, body);
        bytes += body.bits & Flag.HasParcel ? Batch.MaxBytes : body.length;
        if (++items < batchItems && bytes < Batch.MaxBytes) continue;
        [batchItems, items, bytes] = [Math.min(2 * batchItems, Batch.MaxItems), 0, 0];
        await this.awaitConsumer();
      }
    } finally {
      if (isUnfinished) await iterator.return?.();
    }
  }

  private async awaitConsumer(): Promise<void> {
    this.receiptsDue++;
    this.link.send(Kind.WantsReceipt, this.id, undefined);
    // This thread's event loop gets its turn, even if the consumer keeps up.
    await resolvedFairly(0);
    while (this.receiptsDue >= BATCHES_AHEAD && !this.isCancelled) {
      await new Promise<void>((resume) => {
        this.resume = resume;
        this.link.party.schedule();
      });
    }
    this.resume = undefined;
  }
}
