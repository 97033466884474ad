// What one asker and one server have to do with each other. Its two ends are alike: each reads frames, settles the calls
// that it made, and runs what it is asked to. So a callback is a call that goes the other way.

import { decodeValues, lastLabel } from "../codec/structured/reader.js";
import { ChannelError } from "../errors.js";
import { workerThreads } from "../host/node.js";
import { requireBlocking } from "../host/support.js";
import type { Views } from "../views.js";
import { BlockingCall } from "./asking/blocking-call.js";
import { Call, type Route, State } from "./asking/call.js";
import { failHandles, findHandles } from "./asking/handles.js";
import type { Stream } from "./asking/stream.js";
import { Aside, type Body, pack, Use } from "./protocol/body.js";
import { makeCallback, type Task } from "./protocol/callback.js";
import { Flag, Kind } from "./protocol/frames.js";
import { ID_MASK } from "./protocol/layout.js";
import type { Parcel } from "./protocol/mailbox.js";
import { type Packed, unpackThrown } from "./protocol/thrown.js";
import { Wire } from "./protocol/wire.js";
import { callbackClosed, Run, type RunLink } from "./serving/run.js";

/** What only one end does with a frame. */
export interface LinkEnd {
  /** The call that has that line. */
  callOf?(id: number): Call | undefined;
  onFetch?(link: Link, call: Call): void;
  onStart?(link: Link, call: Call): void;
  /** A Request or a Setup. */
  onRequest?(run: Run, kind: Kind): void;
}

/** A callback's label is its call's id times this, plus its index. */
const CALLBACKS = 2 ** 20;

const NO_PARCEL: Parcel = [];

const ignore = (): void => {};

export const undecodable = (cause: unknown): ChannelError =>
  new ChannelError("DECODE", "the host could not rebuild the value", { cause });

/** A browser's thread that has been blocked for this long is not going to get what only its event loop can bring. */
export const PORT_PATIENCE_MS = 1000;

export const needsEventLoop = (): ChannelError =>
  new ChannelError("UNSUPPORTED", "a blocked Web Worker cannot start a worker or use a port; await the call");

export class Link extends Wire implements Route, RunLink {
  readonly runs = new Map<number, Run>();
  /** The calls made at this end that have no line. */
  readonly calls = new Map<number, Call>();
  end: LinkEnd = {};
  /** Called before frames are read, for what must not be overtaken by them. */
  beforeReading: (() => void) | undefined = undefined;
  onNotice: ((notice: number) => void) | undefined = undefined;
  /** The next frame waits for its parcel, which only the event loop can bring. */
  isStalled = false;
  private lastId = 0;
  /** By each call to a callback, the run that made it. */
  private readonly callers = new Map<Call, Run>();

  /** Sends what is in the outbox, and handles what has come. False if there was neither. */
  read(): boolean {
    const { reader, party } = this;
    let hasWorked = this.writer.unsent !== undefined && this.flush();
    if (this.isClosed || !reader.hasNews()) return hasWorked;
    this.beforeReading?.();
    while (!this.isClosed && party.enter()) {
      const parcel = reader.peek()
        ? reader.bits & Flag.HasParcel
          ? this.takeParcel()
          : NO_PARCEL
        : undefined;
      if (parcel !== undefined) this.receive(parcel);
      else {
        this.leave();
        break;
      }
      hasWorked = true;
    }
    return hasWorked;
  }

  /** Gives a run its name and arguments. If they cannot be rebuilt, returns the error. */
  decodeArguments(
    run: Run,
    source: Views,
    at: number,
    length: number,
    parcel = NO_PARCEL,
  ): Error | undefined {
    try {
      if (run.flags & Flag.HasLive) run.list();
      run.args = this.decode(run.flags, source, at, length, parcel, run);
      run.name = lastLabel as string;
    } catch (cause) {
      return undecodable(cause);
    }
  }

  /** Makes a call that has no line. Its body's parcel must have been captured. */
  post(call: Call, kind: Kind): void {
    const body = call.body as Body;
    this.lastId = (this.lastId & ID_MASK) + 1;
    call.id = -this.lastId;
    call.route = this;
    call.target = this;
    call.state = State.Posted;
    this.calls.set(call.id, call);
    this.sendCaptured(kind | call.flags, call.id, body);
    if (call.flags & Flag.MustFetch) this.relayAborted(call.id, body);
  }

  retract(call: Call, reason: unknown): boolean {
    this.sendAbort(Kind.Cancel, call.id, 0, reason);
    return !(call.flags & Flag.Stream);
  }

  relayAborts(call: Call): void {
    this.relayAborted(call.id, call.body as Body);
  }

  release(call: Call): void {
    this.calls.delete(call.id);
    this.callers.delete(call);
  }

  mayBeServedBy(_call: Call, thread: number): boolean {
    return this.peerThread() === thread;
  }

  whyStuck(call: Call, blockedMs: number): Error | undefined {
    if (workerThreads || blockedMs < PORT_PATIENCE_MS) return;
    // Firefox sends nothing from a blocked worker's ports.
    const isUnsent = (call.body as Body).bits & Flag.HasParcel && /Firefox/.test(navigator.userAgent);
    if (this.isStalled || isUnsent) return needsEventLoop();
  }

  closeCallbacks(run: Run): void {
    for (const [call, caller] of this.callers) if (caller === run) call.end(false, callbackClosed());
  }

  /** Whether the run cannot go on until the other end does something. */
  waitsForPeer(run: Run): boolean {
    return run.resume !== undefined || [...this.callers.values()].includes(run);
  }

  /** The other end is gone. */
  close(error: () => Error): void {
    this.isClosed = true;
    this.isStalled = false;
    this.writer.unsent = undefined;
    this.mailbox?.close();
    for (const call of [...this.calls.values()]) call.end(false, error());
    for (const run of [...this.runs.values()]) run.cancel(error());
  }

  private flush(): boolean {
    if (!this.party.enter()) return false;
    const hasSent = this.writer.flush();
    this.party.leave();
    if (hasSent) this.ringPeer();
    return hasSent;
  }

  private takeParcel(): Parcel | undefined {
    const parcel = this.mailbox?.take();
    this.isStalled = parcel === undefined;
    return parcel;
  }

  private leave(): void {
    const hasMadeRoom = this.reader.release();
    this.party.leave();
    if (hasMadeRoom) this.ringPeer();
  }

  /** Begins in the hub, decodes the frame, and acts on it outside. */
  private receive(parcel: Parcel): void {
    const { reader } = this;
    const { bits, id, source, sourceAt, length } = reader;
    const kind: Kind = bits & Kind.Mask;
    let run: Run | undefined;
    let value: unknown;
    let failure: Error | undefined;
    if (kind >= Kind.Body)
      run = kind >= Kind.Request ? new Run(this, id, bits, undefined) : this.runs.get(id);
    if (run !== undefined && (kind === Kind.Body || kind >= Kind.Request) && kind !== Kind.Notice) {
      run.flags = bits;
      failure = this.decodeArguments(run, source, sourceAt, length, parcel);
    } else if (length > 0) {
      try {
        value = this.decode(bits, source, sourceAt, length, parcel, undefined)[0];
      } catch (cause) {
        failure = undecodable(cause);
      }
    }
    reader.skip();
    this.leave();
    if (kind === Kind.Notice) this.onNotice?.(id);
    else if (kind < Kind.Body) {
      const call = id < 0 ? this.calls.get(id) : this.end.callOf?.(id);
      if (call === undefined) return;
      if (kind === Kind.Returned && failure === undefined) call.end(true, value);
      else this.advanceCall(call, kind, value, failure);
    } else if (run !== undefined) this.advanceRun(run, kind, value, failure);
  }

  private advanceCall(call: Call, kind: Kind, value: unknown, failure: Error | undefined): void {
    if (kind === Kind.Yielded) {
      if (failure) (call as Stream).fail(failure);
      else (call as Stream).push(value);
    } else if (kind === Kind.WantsReceipt) (call as Stream).oweReceipt(this);
    else if (kind === Kind.Fetch) this.end.onFetch?.(this, call);
    else if (kind === Kind.Started) {
      this.end.onStart?.(this, call);
      call.noteStart();
    } else call.endThrown(failure ?? unpackThrown(value as Packed));
  }

  private advanceRun(run: Run, kind: Kind, value: unknown, failure: Error | undefined): void {
    const index = lastLabel as number;
    if (run.flags & Flag.Eager) this.party.isAskedEagerly = true;
    if (kind === Kind.Receipt) run.receive();
    else if (kind === Kind.Abort) run.controller(index).abort(value && unpackThrown(value as Packed));
    else if (kind === Kind.Cancel) run.cancel(value && unpackThrown(value as Packed));
    else if (failure) run.end(Kind.Threw, failure);
    else if (kind === Kind.Callback) this.runCallback(run, index);
    else if (kind !== Kind.Body) this.end.onRequest?.(run, kind);
  }

  private runCallback(run: Run, label: number): void {
    const id = Math.floor(label / CALLBACKS);
    const call = id < 0 ? this.calls.get(id) : this.end.callOf?.(id);
    const task = call?.isOpen ? call.body?.extras?.callbacks[label - id * CALLBACKS] : undefined;
    if (!call || !task) run.end(Kind.Threw, callbackClosed());
    else {
      if (call.flags & Flag.Blocking) run.flags |= Flag.BlocksThisThread;
      if (call.context) call.context.runInAsyncScope(() => run.begin(undefined, task));
      else run.begin(undefined, task);
    }
  }

  private decode(
    bits: number,
    source: Views,
    at: number,
    length: number,
    parcel: Parcel,
    run: Run | undefined,
  ): unknown[] {
    if (!Array.isArray(parcel)) throw parcel.cause;
    const attached = bits & (Flag.HasParcel | Flag.HasLive) ? this.attachments(parcel, run) : undefined;
    const values = decodeValues(source, at, length, (bits >> Flag.FormatShift) & Flag.FormatMask, attached);
    return bits & Flag.IsListed ? (values[0] as unknown[]) : values;
  }

  private attachments(parcel: object[], run: Run | undefined): (code: number) => object {
    return (code) => {
      const index = Math.floor(code / Aside.Kinds);
      const kind = code % Aside.Kinds;
      if (kind === Aside.Parcel || run === undefined) return parcel[index];
      return kind === Aside.Signal
        ? run.controller(index).signal
        : this.makeCallback(run, run.id * CALLBACKS + index);
    };
  }

  private makeCallback(run: Run, label: number): object {
    const awaited: Task = (...args) => {
      const promise = new Promise((resolve, reject) => {
        const fail = (error: unknown): void => {
          reject(error);
          // A callback that only reports, and is not awaited, must not cost the thread its life when the call is cancelled.
          if (error instanceof ChannelError && error.code !== "ENCODE")
            queueMicrotask(() => promise.catch(ignore));
        };
        this.callBack(new Call(this.party, undefined, "a callback", 0, resolve, fail), run, label, args);
      });
      return promise;
    };
    const sync: Task = (...args) => {
      requireBlocking(this.hub.words);
      const call = new BlockingCall(this.party, undefined, "a callback");
      this.callBack(call, run, label, args);
      return call.wait();
    };
    return makeCallback(awaited, sync, awaited);
  }

  private callBack(call: Call, run: Run, label: number, args: unknown[]): void {
    try {
      if (run.isEnded || run.isCancelled) throw callbackClosed();
      call.body = pack(call.name, label, args, Use.Arguments | this.portUse, undefined);
    } catch (error) {
      failHandles(findHandles(args), error);
      call.end(false, error);
      return;
    }
    if (call.body.extras !== undefined) call.adoptExtras();
    this.callers.set(call, run);
    this.post(call, Kind.Callback);
  }
}
