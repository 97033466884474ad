// The life of a pool's calls: accepted, perhaps held in the backlog, in flight, and ended by a reply, a cancel
// or a worker's death. A call is in flight from when its request is sent until its state word is free again.

import { bounded, ChannelError, type Receiver, type Sender } from "../index.js";
import { increment, notifyAll, store } from "../sync/atomics.js";
import { fireDueAlarms, setAlarm } from "./alarms.js";
import type { Call } from "./call.js";
import { cancel, condemn, holderOf, NOBODY, offer, revoke, withdraw } from "./claims.js";
import { Crew } from "./crew.js";
import { Parcel } from "./parcel.js";
import { Kind, type Reply, type Request, stateWordOf, Word } from "./protocol.js";
import { Replies } from "./replies.js";
import { RECEIPT, type Stream, type StreamOwner } from "./stream.js";
import { type Packed, unpackThrown } from "./thrown.js";
import type { WorkerSource } from "./types.js";
import { isRefusal, Survey, unsendable } from "./values.js";

const enum Room {
  /** Requests that may wait in the channel, beyond one for each call that can be running. */
  Requests = 256,
  MaxRunning = 1 << 15,
  /** For workers that were terminated while the event loop could not run, whose endpoints are still open. */
  SpareEndpoints = 1024,
  IdMask = (1 << 30) - 1,
}

const enum Delay {
  /** How often a blocked caller looks for dead workers. */
  PollMs = 20,
  SweepMs = 1000,
  /** How long a generator has to reach a `yield` after `break`, before its grace begins. */
  StopMs = 2000,
}

/** Chromium lets a terminated worker run on for two seconds. */
const SWEEPS = 3;

export interface Settings {
  size: number;
  concurrency: number;
  maxQueue: number;
  cancelGrace: number;
  workerOptions: object | undefined;
}

let copier: [Sender<Request>, Receiver<Request>] | undefined;

/** Copies by the same rules as sending. */
function copyOf(request: Request): Request {
  copier ??= bounded<Request>(1, { maxSenders: 1, maxReceivers: 1 });
  copier[0].trySend(request);
  return copier[1].tryRecv() as Request;
}

export const closedError = (): ChannelError => new ChannelError("CLOSED", "the pool was closed");

export class Dispatcher implements StreamOwner {
  readonly crew: Crew;
  readonly #settings: Settings;
  readonly #requests: Sender<Request>;
  /** Never read, only cloned for workers. */
  readonly #requestReceiver: Receiver<Request>;
  readonly #replies: Replies;
  readonly #words: Int32Array;
  readonly #lines: number;
  /** By line. */
  readonly #flights: (Call | undefined)[];
  /** The next id of each free line. */
  readonly #freeIds: number[] = [];
  #first: Call | undefined;
  #last: Call | undefined;
  /** Calls in the backlog or in flight. */
  #load = 0;
  /** Those of them that are open. */
  #open = 0;
  #sent = 0;
  #closing: Promise<void> | undefined;
  #onIdle: (() => void) | undefined;
  #isOver = false;
  #mayBlock = false;

  constructor(source: WorkerSource, settings: Settings) {
    const { size, concurrency, workerOptions } = settings;
    const lines = 2 ** Math.ceil(Math.log2(Math.min(size * concurrency, Room.MaxRunning) + Room.Requests));
    const endpoints = size + Room.SpareEndpoints;
    this.#settings = settings;
    this.#lines = lines;
    [this.#requests, this.#requestReceiver] = bounded<Request>(lines, {
      maxSenders: 1,
      maxReceivers: endpoints,
    });
    this.#replies = new Replies(
      4 * lines,
      endpoints,
      (reply) => this.#handle(reply),
      () => this.#load > 0 && !this.#isOver,
    );
    const words = new Int32Array(new SharedArrayBuffer(4 * (lines + 1) * Word.PerLine));
    this.#words = words;
    this.#flights = new Array(lines).fill(undefined);
    for (let line = lines; line--; ) this.#freeIds.push(lines + line);
    this.crew = new Crew(source, workerOptions, size, {
      terms: () => {
        const requests = this.#requestReceiver.clone().transfer();
        return { concurrency, lines, words, requests, replies: this.#replies.newSender() };
      },
      readReplies: () => this.readReplies(),
      onLoss: (error, isLast) => {
        if (isLast) this.#failAll(error);
        else this.#sweep(error, 0, SWEEPS);
      },
    });
    this.crew.hire();
  }

  /** Calls that a worker has claimed and not ended, and those that none has. */
  count(): [running: number, queued: number] {
    this.readReplies();
    const running = this.#inFlight().filter((call) => this.#holderOf(call) !== NOBODY).length;
    return [running, this.#load - running];
  }

  readReplies(): void {
    if (!this.#isOver) this.#replies.read();
  }

  /** Captures the arguments. If this throws, the call was not accepted. Follow with `listen` or `block`. */
  accept(call: Call, name: string, mode: number, args: unknown[]): void {
    if (this.#closing) throw closedError();
    const { size, concurrency, maxQueue } = this.#settings;
    const most = size * concurrency + maxQueue;
    if (this.#load >= most) this.readReplies();
    if (this.#load >= most)
      throw new ChannelError("EXHAUSTED", `the pool's queue is full, at ${maxQueue} calls`);
    try {
      const survey = new Survey(args);
      if (survey.needsParcel || !this.#tryToPlace(call, { id: 0, name, mode, args })) {
        call.parcel = new Parcel(args, survey);
        this.#place(call, { id: 0, name, mode, args: undefined });
      }
    } catch (cause) {
      throw unsendable(`the arguments of ${name}`, cause);
    }
    this.#load++;
    if (this.#open++ === 0) this.#replies.hold(true);
    if (this.#load > this.crew.members.size * concurrency)
      this.crew.growTo(Math.ceil(this.#load / concurrency));
  }

  listen(): void {
    this.#replies.listen();
  }

  /** Throws `UNSUPPORTED` on a thread that may not block. */
  requireBlocking(): void {
    if (!this.#closing && !this.#mayBlock) this.#requests.sendManySync([]);
    this.#mayBlock = true;
  }

  /** Does the event loop's work for the pool until the call has an outcome. */
  block(call: Call): void {
    while (call.isOpen) {
      const untilAlarm = fireDueAlarms();
      try {
        if (untilAlarm > 0) this.#replies.readBlocking(Math.min(untilAlarm, Delay.PollMs));
      } catch (error) {
        if ((error as ChannelError).code === "TIMEOUT") this.crew.poll();
        else this.cancel(call, error);
      }
    }
    if (this.#load > 0) this.listen();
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

  giveReceipt({ id }: Call): void {
    if (id === 0) return;
    const at = stateWordOf(id, this.#lines) + Word.Receipts;
    increment(this.#words, at);
    notifyAll(this.#words, at);
  }

  close(): Promise<void> {
    this.#closing ??= new Promise<void>((resolve) => {
      this.#onIdle = resolve;
      if (this.#open === 0) resolve();
    }).then(() => this.#end(this.#load === 0));
    return this.#closing;
  }

  terminate(): Promise<void> {
    for (const call of this.#allCalls()) this.cancel(call, closedError());
    const ended = this.#end(false);
    this.#closing ??= ended;
    return this.#closing.then(() => ended);
  }

  #end(isIdle: boolean): Promise<void> {
    this.#isOver = true;
    this.#failAll(closedError);
    const disbanded = this.crew.disband(isIdle);
    this.#requests.close();
    this.#requestReceiver.close();
    return disbanded.then(() => this.#replies.close());
  }

  /** False if shared memory cannot hold the request. */
  #tryToPlace(call: Call, request: Request): boolean {
    try {
      this.#place(call, request);
      return true;
    } catch (error) {
      if (isRefusal(error)) return false;
      throw error;
    }
  }

  #place(call: Call, request: Request): void {
    if (this.#first === undefined && this.#send(call, request)) return;
    call.request = copyOf(request);
    if (this.#first) (this.#last as Call).behind = call;
    else this.#first = call;
    this.#last = call;
  }

  /** False if there is no room yet. A reply will come when there may be. */
  #send(call: Call, request: Request): boolean {
    const id = this.#freeIds.pop();
    if (id === undefined) return false;
    let isSent = false;
    try {
      request.id = id;
      offer(this.#words, stateWordOf(id, this.#lines), id);
      isSent = this.#requests.trySend(request);
      if (!isSent) {
        // Partner: the worker's look at this word, after each request that it takes.
        store(this.#words, Word.WantsRoom, 1);
        isSent = this.#requests.trySend(request);
      }
    } finally {
      if (!isSent) this.#freeIds.push(id);
    }
    if (!isSent) return false;
    call.id = id;
    call.position = this.#sent++;
    this.#flights[id & (this.#lines - 1)] = call;
    return true;
  }

  #sendBacklog(): void {
    for (let call = this.#first; call; call = this.#first) {
      if (call.request && !this.#send(call, call.request)) return;
      this.#first = call.behind;
      call.request = call.behind = undefined;
    }
    this.#last = undefined;
  }

  #handle({ id, kind, value }: Reply): void {
    const { crew } = this;
    if (kind >= Kind.InParcel) {
      const mailbox = crew.members.get(value as number)?.mailbox;
      // Its worker has been given up, and a sweep fails the call.
      if (!mailbox) return;
      kind -= Kind.InParcel;
      value = mailbox.take();
    }
    const call = this.#flights[id & (this.#lines - 1)];
    if (kind === Kind.Room) this.#sendBacklog();
    else if (kind === Kind.Ready) crew.welcome(id, value as number);
    else if (kind === Kind.Ending) crew.lose(id, { cause: value && unpackThrown(value as Packed) });
    else if (call?.id === id) this.#advance(call, kind, value);
  }

  #advance(call: Call, kind: Kind, value: unknown): void {
    const { crew } = this;
    if (kind === Kind.Yielded) (call as Stream).push(value);
    else if (kind <= Kind.Threw) {
      crew.deathsInARow = 0;
      this.#release(call);
      if (kind === Kind.Returned) this.#settle(call, true, value);
      else if (value instanceof Promise) this.#settle(call, true, call.isOpen && value.then(rethrow));
      else this.#settle(call, false, unpackThrown(value as Packed));
    } else if (kind === Kind.WantsReceipt) (call as Stream).push(RECEIPT);
    else if (kind === Kind.Started) call.disarmRun ??= call.onStart?.();
    else {
      const member = crew.members.get(value as number);
      const port = member?.mailbox?.port;
      if (port && call.isOpen) call.parcel?.handOver(member.thread.worker, port);
      else port?.postMessage(null);
    }
  }

  /** Keeps a call from starting, or tells its worker to stop it. True in the second case. */
  #halt(call: Call, reason: unknown, extraGraceMs: number): boolean {
    const at = stateWordOf(call.id, this.#lines);
    const worker = call.id === 0 ? NOBODY : cancel(this.#words, at, call.id);
    if (worker === NOBODY) {
      this.#release(call, reason);
      return false;
    }
    this.giveReceipt(call);
    call.parcel?.signals.abort(reason);
    call.disarmRun?.();
    call.onStart = undefined;
    call.disarmRun = setAlarm(() => {
      if (!condemn(this.#words, at, worker)) return;
      const cause = new Error("it was terminated, because a cancelled call ran past cancelGrace");
      this.crew.lose(worker, { cause, isTerminated: true });
    }, this.#settings.cancelGrace + extraGraceMs);
    return true;
  }

  /** Takes a call out of flight, or out of the backlog. */
  #release(call: Call, reason?: unknown): void {
    const { id } = call;
    this.#load--;
    call.id = 0;
    call.request = undefined;
    call.disarmRun?.();
    call.parcel?.close(reason);
    if (id !== 0) {
      const lines = this.#lines;
      this.#flights[id & (lines - 1)] = undefined;
      this.#freeIds.push(id + lines > Room.IdMask ? lines + (id & (lines - 1)) : id + lines);
    }
    if (this.#first && !this.#isOver) this.#sendBacklog();
  }

  #settle(call: Call, isOk: boolean, outcome: unknown): void {
    if (!call.isOpen) return;
    this.#close(call);
    call.settle(isOk, outcome);
  }

  #close(call: Call): void {
    call.isOpen = false;
    if (--this.#open > 0) return;
    this.#replies.hold(false);
    this.#onIdle?.();
  }

  #fail(call: Call, error: ChannelError): void {
    if (call.id !== 0) revoke(this.#words, stateWordOf(call.id, this.#lines));
    this.#release(call, error);
    this.#settle(call, false, error);
  }

  #failAll(error: () => ChannelError): void {
    for (const call of this.#allCalls()) this.#fail(call, error());
  }

  /**
   * Fails the calls of dead workers. One may have died between taking a request and claiming it, which no word
   * shows. So a request that had left the channel by the last sweep, and is unclaimed still, counts as its.
   */
  #sweep(error: () => ChannelError, takenBefore: number, sweepsLeft: number): void {
    this.readReplies();
    const taken = this.#sent - this.#requests.length;
    for (const call of this.#inFlight()) {
      const holder = this.#holderOf(call);
      const isLost =
        holder === NOBODY
          ? call.position < takenBefore && withdraw(this.#words, stateWordOf(call.id, this.#lines), call.id)
          : !this.crew.members.has(holder);
      if (isLost) this.#fail(call, error());
    }
    if (sweepsLeft > 0) setAlarm(() => this.#sweep(error, taken, sweepsLeft - 1), Delay.SweepMs);
  }

  #holderOf({ id }: Call): number {
    return holderOf(this.#words, stateWordOf(id, this.#lines));
  }

  #inFlight(): Call[] {
    return this.#flights.filter((call) => call !== undefined);
  }

  /** Newest first, so that ending one never makes room for another to start. */
  #allCalls(): Call[] {
    const calls = this.#inFlight().sort((a, b) => a.position - b.position);
    for (let call = this.#first; call; call = call.behind) if (call.request) calls.push(call);
    return calls.reverse();
  }
}

function rethrow(packed: Packed): never {
  throw unpackThrown(packed);
}
