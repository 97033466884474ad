// The life of a pool's calls: accepted, and then ended by a reply, a cancel or a worker's death.

import { allocateShared } from "../host/support.js";
import { ChannelError } from "../index.js";
import { increment, notifyAll } from "../sync/atomics.js";
import { fireDueAlarms, setAlarm } from "./alarms.js";
import type { Call } from "./call.js";
import { cancel, condemn, holderOf, NOBODY, revoke, withdraw } from "./claims.js";
import { Crew } from "./crew.js";
import { undecodable } from "./mailbox.js";
import { workerThreads } from "./node.js";
import { Parcel } from "./parcel.js";
import { Kind, Mode, type Reply, Word } from "./protocol.js";
import { Replies } from "./replies.js";
import { Requests } from "./requests.js";
import { RECEIPT, type Stream, type StreamOwner } from "./stream.js";
import { type Launch, Thread } from "./thread.js";
import { type Packed, unpackThrown } from "./thrown.js";
import { Survey, unsendable } from "./values.js";

const enum Room {
  /** Requests that may wait in the channel, beyond one for each call that can be running. */
  Requests = 256,
  MaxRunning = 1 << 15,
  /** For workers that were terminated while the event loop could not run, whose endpoints are still open. */
  SpareEndpoints = 1024,
}

const enum Delay {
  /** How often a blocked caller looks for dead workers. */
  PollMs = 20,
  SweepMs = 1000,
  /** How long a generator has to end after `break`, before its grace begins. */
  StopMs = 2000,
}

/** Chromium lets a terminated worker run on for two seconds. */
const SWEEPS = 3;
const BROWSER_POLLS = 50;

export interface Settings {
  size: number;
  concurrency: number;
  maxQueue: number;
  cancelGrace: number;
}

const closedError = (): ChannelError => new ChannelError("CLOSED", "the pool was closed");

export const needsEventLoop = (): ChannelError =>
  new ChannelError("UNSUPPORTED", "a blocked Web Worker cannot start a worker or use a port; await the call");

function rethrow(packed: Packed): never {
  throw unpackThrown(packed);
}

export class Dispatcher implements StreamOwner {
  readonly crew: Crew;
  readonly replies: Replies;
  readonly #requests: Requests;
  readonly #mostLoad: number;
  readonly #cancelGrace: number;
  /** Calls in the backlog or in flight. */
  #load = 0;
  /** Those of them that are open. */
  #open = 0;
  /** Those of them whose arguments this thread must hand over. */
  #parcels = 0;
  #mayBlock = false;
  #closing: Promise<void> | undefined;
  #onIdle: (() => void) | undefined;

  constructor(launch: Launch, { size, concurrency, maxQueue, cancelGrace }: Settings) {
    const lines = 2 ** Math.ceil(Math.log2(Math.min(size * concurrency, Room.MaxRunning) + Room.Requests));
    const endpoints = size + Room.SpareEndpoints;
    // Shared memory first, which a page may lack. Then the thread, which boots while the channels are made.
    const words = new Int32Array(allocateShared(4 * (lines + 1) * Word.PerLine));
    const first = new Thread(launch);
    const requests = new Requests(words, lines, endpoints);
    const replies = new Replies(4 * lines, endpoints, {
      handle: (reply) => this.#handle(reply),
      areExpected: () => this.#load > 0,
      countSlack: () => (this.#parcels > 0 ? 0 : requests.sender.length),
    });
    this.#requests = requests;
    this.replies = replies;
    this.#mostLoad = size * concurrency + maxQueue;
    this.#cancelGrace = cancelGrace;
    this.crew = new Crew(launch, first, size, {
      terms: () => ({
        concurrency,
        lines,
        words,
        requests: requests.newReceiver(),
        replies: replies.newSender(),
      }),
      readReplies: () => replies.read(),
      onLoss: (error, isLast) => (isLast ? this.#failAll(error) : this.#sweep(error, 0, SWEEPS)),
    });
  }

  /** Calls that a worker has claimed and not ended, and those that none has. */
  count(): [running: number, queued: number] {
    this.replies.read();
    const { words } = this.#requests;
    const running = this.#requests.inFlight().filter((call) => holderOf(words, call.stateWord)).length;
    return [running, this.#load - running];
  }

  /** Captures the arguments. If this throws, the call was not accepted. Follow with `replies.listen` or `block`. */
  accept(call: Call, name: string, mode: number, all: unknown[]): void {
    if (this.#closing) throw closedError();
    if (this.#load >= this.#mostLoad) this.replies.read();
    if (this.#load >= this.#mostLoad) throw new ChannelError("EXHAUSTED", "the pool's queue is at maxQueue");
    const requests = this.#requests;
    // An array costs as much to send as a small object.
    const isSole = all.length === 1;
    const args = isSole ? all[0] : all;
    try {
      const survey = new Survey(args);
      const request = { id: 0, name, mode: isSole ? mode | Mode.SoleArgument : mode, args };
      if (!survey.trySharing(() => requests.add(call, request))) {
        call.parcel = new Parcel(args, survey);
        requests.add(call, { ...request, mode: request.mode | Mode.InParcel, args: 0 });
        this.#parcels++;
      }
    } catch (cause) {
      throw unsendable(`the arguments of ${name}`, cause);
    }
    if (this.#open++ === 0) this.replies.hold(true);
    this.crew.growTo(++this.#load);
  }

  /** Throws `UNSUPPORTED` on a thread that may not block. */
  requireBlocking(): void {
    if (this.#mayBlock || this.#closing) return;
    this.#requests.sender.sendManySync([]);
    this.#mayBlock = true;
  }

  /** Does the event loop's work for the pool until the call has an outcome. */
  block(call: Call): void {
    for (let polls = 0; call.isOpen; ) {
      const untilAlarm = fireDueAlarms();
      try {
        if (untilAlarm > 0) this.replies.readBlocking(Math.min(untilAlarm, Delay.PollMs));
      } catch (error) {
        if ((error as ChannelError).code !== "TIMEOUT") this.cancel(call, error);
        else if (workerThreads) this.crew.poll();
        else if (++polls > BROWSER_POLLS && this.#isStuck(call)) this.cancel(call, needsEventLoop());
      }
    }
    this.replies.listen();
  }

  /** While a Web Worker is blocked, Firefox sends nothing from its new ports, and others do not start its workers. */
  #isStuck(call: Call): boolean {
    if (/Firefox/.test(navigator.userAgent)) return call.parcel !== undefined;
    return ![...this.crew.members.values()].some(({ mailbox }) => mailbox);
  }

  /** The caller hears at once. A worker that has the call gets its grace. */
  cancel(call: Call, reason: unknown): void {
    call.abandon(reason);
    if (!call.isOpen) return;
    this.#halt(call, reason, 0);
    this.#close(call);
  }

  stop(call: Call): void {
    if (call.isOpen && !this.#halt(call, undefined, Delay.StopMs)) this.#settle(call, true, undefined);
  }

  giveReceipt({ id, stateWord }: Call): void {
    if (id === 0) return;
    increment(this.#requests.words, stateWord + Word.Receipts);
    notifyAll(this.#requests.words, stateWord + Word.Receipts);
  }

  close(): Promise<void> {
    this.#closing ??= new Promise<void>((resolve) => {
      this.#onIdle = resolve;
      if (this.#open === 0) resolve();
    }).then(() => this.#end(this.#load === 0));
    return this.#closing;
  }

  async terminate(): Promise<void> {
    for (const call of this.#requests.all()) if (call.isOpen) this.cancel(call, closedError());
    await Promise.all([this.#end(false), this.close()]);
  }

  async #end(isIdle: boolean): Promise<void> {
    this.#failAll(closedError);
    const disbanded = this.crew.disband(isIdle);
    this.#requests.close();
    await disbanded;
    this.replies.close();
  }

  #handle({ id, kind, value }: Reply): void {
    const { crew } = this;
    const call = this.#requests.find(id);
    if (kind >= Kind.InParcel) {
      const mailbox = crew.members.get(value as number)?.mailbox;
      // Its worker has been given up, and a sweep fails the call.
      if (!mailbox) return;
      kind -= Kind.InParcel;
      try {
        value = mailbox.take();
      } catch (cause) {
        // A worker's stack is deeper than the main thread's, so it can post what cannot be read here.
        if (call) this.cancel(call, undecodable(cause));
        if (kind === Kind.Threw) kind = Kind.Returned;
      }
    }
    if (kind === Kind.Room) this.#requests.sendBacklog();
    else if (kind === Kind.Ready) crew.welcome(id, value as number);
    else if (!IS_FOR_BROWSERS && kind === Kind.Flushing) crew.members.get(id)?.thread.holdForOutput();
    else if (call) this.#advance(call, kind, value);
  }

  #advance(call: Call, kind: Kind, value: unknown): void {
    if (kind === Kind.Yielded) (call as Stream).push(value);
    else if (kind === Kind.Returned) this.#finish(call, true, value);
    else if (kind === Kind.WantsReceipt) (call as Stream).push(RECEIPT);
    else if (kind === Kind.Started) call.disarmRun ??= call.onStart?.();
    else if (kind === Kind.WantsParcel) call.parcel?.handOver(this.crew.members.get(value as number));
    else if (value instanceof Promise) this.#finish(call, true, call.isOpen && value.then(rethrow));
    else this.#finish(call, false, unpackThrown(value as Packed));
  }

  /** Keeps a call from starting, or tells its worker to stop it. True in the second case. */
  #halt(call: Call, reason: unknown, extraGraceMs: number): boolean {
    const { words } = this.#requests;
    const worker = call.id === 0 ? NOBODY : cancel(words, call.stateWord, call.id);
    if (worker === NOBODY) {
      this.#release(call, false, reason);
      return false;
    }
    this.giveReceipt(call);
    call.parcel?.abort(reason);
    // A worker that waits for its parcel could not end the call within the grace.
    call.parcel?.handOver(this.crew.members.get(worker));
    call.disarmRun?.();
    call.onStart = undefined;
    call.disarmRun = setAlarm(() => {
      if (!condemn(words, call.stateWord, worker)) return;
      this.crew.lose(worker, {
        cause: new Error("a cancelled call outlasted cancelGrace"),
        isTerminated: true,
      });
    }, this.#cancelGrace + extraGraceMs);
    return true;
  }

  #finish(call: Call, isOk: boolean, outcome: unknown): void {
    this.#release(call, isOk, outcome);
    this.#settle(call, isOk, outcome);
  }

  /** No worker has the call any more, or ever will. */
  #release(call: Call, isOk: boolean, outcome: unknown): void {
    this.#load--;
    this.crew.deathsInARow = 0;
    call.disarmRun?.();
    if (call.parcel) this.#parcels--;
    call.parcel?.close(isOk && call.isOpen, outcome);
    this.#requests.remove(call);
  }

  #settle(call: Call, isOk: boolean, outcome: unknown): void {
    if (!call.isOpen) return;
    this.#close(call);
    call.settle(isOk, outcome);
  }

  #close(call: Call): void {
    call.isOpen = false;
    if (--this.#open > 0) return;
    this.replies.hold(false);
    this.#onIdle?.();
  }

  #fail(call: Call, error: ChannelError): void {
    if (call.id !== 0) revoke(this.#requests.words, call.stateWord);
    this.#finish(call, false, error);
  }

  #failAll(error: () => ChannelError): void {
    for (const call of this.#requests.all()) this.#fail(call, error());
  }

  /**
   * Fails the calls of dead workers. One may have died between taking a request and claiming it, which no word
   * shows. So a request that had left the channel by the last sweep, and is unclaimed still, counts as its.
   */
  #sweep(error: () => ChannelError, takenBefore: number, sweepsLeft: number): void {
    const requests = this.#requests;
    this.replies.read();
    const taken = requests.countTaken();
    for (const call of requests.inFlight()) {
      const holder = holderOf(requests.words, call.stateWord);
      const isLost =
        holder === NOBODY
          ? call.position < takenBefore && withdraw(requests.words, call.stateWord, call.id)
          : !this.crew.members.has(holder);
      if (isLost) this.#fail(call, error());
    }
    if (sweepsLeft > 0) setAlarm(() => this.#sweep(error, taken, sweepsLeft - 1), Delay.SweepMs);
  }
}
