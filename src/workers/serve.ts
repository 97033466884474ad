// A worker's side of a pool: take a request, claim it, run the function, reply.

import { classOf } from "../describe.js";
import { resolvedFairly } from "../host/fairness.js";
import { watchWord } from "../host/watch.js";
import { attach, type ChannelError, EMPTY, type Sender, supervisable } from "../index.js";
import { cas, load } from "../sync/atomics.js";
import { claim, finish, isWanted } from "./claims.js";
import { Mailbox } from "./mailbox.js";
import { flushOutput, hasUnsentOutput, process } from "./node.js";
import type { ParcelContents } from "./parcel.js";
import { Poller } from "./polling.js";
import { type Invitation, Kind, Mode, type Reply, type Request, stateWordOf, Word } from "./protocol.js";
import { liveSignal } from "./signals.js";
import { packThrown } from "./thrown.js";
import { replace, Survey, unsendable } from "./values.js";

/** A generator pauses when it is two batches ahead of its consumer. Batches double while they are consumed. */
const enum Batch {
  FirstItems = 4,
  MaxItems = 2048,
  MaxBytes = 1 << 19,
  Ahead = 2,
}

type Task = (...args: unknown[]) => unknown;

/** The object's own functions and its class's methods, but nothing of `Object.prototype`. */
function functionsOf(tasks: object): Map<string, Task> {
  const functions = new Map(Object.entries(tasks).filter(([, value]) => typeof value === "function"));
  for (let link = tasks; link && Object.getPrototypeOf(link); link = Object.getPrototypeOf(link)) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(link))) {
      if (typeof value === "function" && name !== "constructor" && !functions.has(name))
        functions.set(name, value);
    }
  }
  return functions;
}

export async function serve(tasks: object, invitation: Invitation): Promise<void> {
  const { worker, concurrency, lines, words, port } = invitation;
  await supervisable();
  const requests = attach(invitation.requests);
  const replies: Sender<Reply> = attach(invitation.replies);
  const lifeline = attach(invitation.lifeline);
  const poller = new Poller();
  const mailbox = new Mailbox(port);
  const functions = functionsOf(tasks);
  let running = 0;
  let isFlushing = false;
  let resume: (() => void) | undefined;

  const tell = (id: number, kind: number, value?: unknown): void => replies.sendSync({ id, kind, value });

  /** Returns the value's rough size. Throws `ENCODE`. */
  function reply(id: number, kind: Kind, value: unknown): number {
    try {
      const survey = new Survey(value);
      if (survey.signals) throw new TypeError("an AbortSignal can only be an argument");
      if (survey.trySharing(() => tell(id, kind, value))) return survey.bytes;
      survey.post(port, value);
      tell(id, kind | Kind.InParcel, worker);
      return Batch.MaxBytes;
    } catch (cause) {
      throw unsendable("the result", cause);
    }
  }

  function replyThrown(id: number, thrown: unknown): void {
    let packed: unknown;
    try {
      packed = packThrown(thrown);
    } catch (cause) {
      packed = packThrown(unsendable("what was thrown", cause));
    }
    reply(id, Kind.Threw, packed);
  }

  /** An idle pool lets its process exit, which would drop what this thread has printed and not yet sent. */
  async function holdForOutput(): Promise<void> {
    isFlushing = true;
    tell(worker, Kind.Flushing);
    await flushOutput();
    isFlushing = false;
    lifeline.trySend(0);
  }

  function end(id: number, kind: Kind.Returned | Kind.Threw, outcome: unknown): void {
    const at = stateWordOf(id, lines);
    const isAwaited = isWanted(words, at, worker);
    // Closing ends the loop, and the pool ends the thread.
    if (!finish(words, at, worker)) {
      requests.close();
      return;
    }
    if (!IS_FOR_BROWSERS && !isFlushing && hasUnsentOutput()) holdForOutput();
    try {
      if (kind === Kind.Threw) replyThrown(id, outcome);
      else reply(id, kind, isAwaited ? outcome : undefined);
    } catch (error) {
      replyThrown(id, error);
    }
    running--;
    resume?.();
  }

  async function stream(id: number, name: string, source: unknown): Promise<unknown> {
    const iterable = Object(await source);
    const isAsync = Symbol.asyncIterator in iterable;
    const iterator = iterable[isAsync ? Symbol.asyncIterator : Symbol.iterator]?.();
    if (!iterator) throw new TypeError(`${name} is not a generator; use call.${name}()`);
    const at = stateWordOf(id, lines);
    const receiptsAt = at + Word.Receipts;
    let receiptsDue = load(words, receiptsAt);
    let [batchItems, items, bytes] = [Batch.FirstItems as number, 0, 0];
    try {
      while (isWanted(words, at, worker)) {
        let { done, value } = isAsync ? await iterator.next() : iterator.next();
        if (done) return value;
        if (value instanceof Promise) value = await value;
        bytes += reply(id, Kind.Yielded, value);
        if (++items < batchItems && bytes < Batch.MaxBytes) continue;
        [batchItems, items, bytes] = [Math.min(2 * batchItems, Batch.MaxItems), 0, 0];
        // The promise form gives this thread's event loop its turn.
        await replies.send({ id, kind: Kind.WantsReceipt, value: undefined });
        receiptsDue++;
        // Partner: Stream's receipt, which a cancel also gives, after it has changed the state word.
        for (let seen = load(words, receiptsAt); ; seen = load(words, receiptsAt)) {
          if (((receiptsDue - seen) | 0) < Batch.Ahead || !isWanted(words, at, worker)) break;
          await new Promise<void>((wakeUp) => watchWord(words, receiptsAt, seen, wakeUp));
        }
      }
    } finally {
      await iterator.return?.();
    }
  }

  function run({ id, name, mode, args }: Request): void {
    let outcome: unknown;
    try {
      const task = functions.get(name);
      if (task === undefined) {
        throw new TypeError(
          `the worker has no function "${name}"; it has ${[...functions.keys()].join(", ")}`,
        );
      }
      if (mode & Mode.ReportStart) tell(id, Kind.Started);
      outcome = mode & Mode.SoleArgument ? task.call(tasks, args) : task.apply(tasks, args as unknown[]);
      if (mode & Mode.Stream) outcome = stream(id, name, outcome);
      if (typeof outcome === "object" && outcome !== null) {
        if (typeof (outcome as Promise<unknown>).then === "function") {
          Promise.resolve(outcome).then(
            (value) => end(id, Kind.Returned, value),
            (error) => end(id, Kind.Threw, error),
          );
          return;
        }
        if (Symbol.toStringTag in outcome && classOf(outcome).endsWith("Generator"))
          throw new TypeError(`${name} is a generator; use stream.${name}()`);
      }
    } catch (error) {
      end(id, Kind.Threw, error);
      return;
    }
    end(id, Kind.Returned, outcome);
  }

  async function runWithParcel(request: Request): Promise<void> {
    const { id } = request;
    try {
      tell(id, Kind.WantsParcel, worker);
      const parcel = new Mailbox((await mailbox.take()) as MessagePort);
      const taking = parcel.take();
      parcel.close();
      const [args, signals] = (await taking) as ParcelContents;
      request.args = signals.reduce((args, handle) => replace(args, handle, liveSignal(handle)), args);
      if (isWanted(words, stateWordOf(id, lines), worker)) run(request);
      else end(id, Kind.Returned, undefined);
    } catch (error) {
      end(id, Kind.Threw, error);
    }
  }

  tell(worker, Kind.Ready, invitation.sabchanInvitation);
  try {
    for (;;) {
      // The last call's microtasks run first, and now and then the event loop.
      await resolvedFairly(0);
      const polled = poller.take(requests);
      const request = polled === EMPTY ? await requests.recv() : polled;
      const isClaimed = claim(words, stateWordOf(request.id, lines), request.id, worker);
      // Partner: Requests' #send, which sets the word and then tries again.
      if (load(words, Word.WantsRoom) === 1 && cas(words, Word.WantsRoom, 1, 0)) tell(0, Kind.Room);
      if (!isClaimed) continue;
      running++;
      if (request.mode & Mode.InParcel) await runWithParcel(request);
      else run(request);
      request.args = undefined;
      if (running >= concurrency) await new Promise<void>((resolve) => (resume = resolve));
    }
  } catch (error) {
    const { code } = error as ChannelError;
    if (code === "DISCONNECTED")
      Promise.resolve(IS_FOR_BROWSERS || flushOutput()).then(() => process?.exit?.(0));
    else if (code !== "CLOSED") throw error;
  }
}
