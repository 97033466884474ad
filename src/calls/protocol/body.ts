// The values of a call or a reply, encoded once. Most are only bytes. What bytes cannot hold is set aside as the codec
// meets it: signals and callbacks stay with the asker, and the host's own objects go by port, in a parcel.

import { copyInto } from "../../codec/copy.js";
import { borrowMessage, type Message, Oversize, returnMessage } from "../../codec/message.js";
import { sharedBufferId } from "../../codec/shared-buffers.js";
import type { Attacher } from "../../codec/structured/attacher.js";
import { isSharedBuffer } from "../../codec/structured/buffers.js";
import { encodeValues } from "../../codec/structured/writer.js";
import { classOf } from "../../describe.js";
import { ChannelError } from "../../errors.js";
import { workerThreads } from "../../host/node.js";
import { clone } from "../../host/ports.js";
import type { Views } from "../../views.js";
import { TARGET, type Task } from "./callback.js";
import { Flag } from "./frames.js";
import { marks } from "./transfer.js";

/** What the values are, and how they may travel. */
export const enum Use {
  Result = 0,
  Arguments = 1,
  HasPort = 2,
  /** They go to several threads, so nothing can be moved. */
  Repeated = 4,
  /** A second pass, to find what the host refused. */
  Probe = 8,
}

/** The codec's number for a thing set aside is its index times `Kinds`, plus one of the others. */
export const enum Aside {
  Parcel,
  Signal,
  Callback,
  Kinds,
}

const enum Size {
  Limit = 2 ** 31 - 64,
  /** A result's buffer is copied once and moved from here up, which beats two copies. */
  Moved = 1 << 18,
  /** A larger scratch is left to the collector. */
  KeptScratch = 1 << 25,
}

export class Extras {
  readonly signals: AbortSignal[] = [];
  readonly callbacks: Task[] = [];
  /** Channels' handles, which are plain objects around shared memory. */
  readonly handles: object[] = [];
  parcel: object[] = [];
  moved: object[] = [];
  /** Objects whose `transfer` marks this uses up. */
  readonly marked: object[] = [];

  /** Takes the parcel as it is now, to be posted later. Shared buffers are kept, since WebKit's clone copies them. */
  capture(): void {
    if (this.moved.length === 0 && this.parcel.every(isSharedBuffer)) return;
    const [parcel, moved] = clone([this.parcel, this.moved], this.moved);
    this.parcel = this.parcel.map((object, at) => (isSharedBuffer(object) ? object : parcel[at]));
    this.moved = moved;
  }
}

export const looksLikeHandle = (value: object): boolean => Object.hasOwn(value, "sabchan");

export class Body implements Attacher {
  /** `Flag`s. */
  bits = 0;
  length = 0;
  extras: Extras | undefined = undefined;
  /** Its own copy, once it has been kept. */
  bytes: Uint8Array | undefined = undefined;
  isReviewing = marks !== undefined;
  /** The thread's scratch, so it must be copied or kept before anything else is encoded. */
  private message: Message | undefined = undefined;
  private tail: Uint8Array | undefined = undefined;

  /** @throws whatever a getter does, or a TypeError that says where the trouble is. */
  constructor(
    label: string | number,
    values: readonly unknown[],
    private readonly use: number,
  ) {
    const message = borrowMessage(Size.Limit);
    const isList = (use & Use.Arguments) !== 0;
    try {
      encodeValues(label, values, message, this, isList ? "arguments" : "result", isList);
    } catch (error) {
      if (!(error instanceof Oversize && use & Use.HasPort)) throw error;
      this.extras = this.tail = undefined;
      this.bits = Flag.IsListed;
      encodeValues(label, [() => values], message, this, "", false);
    }
    if (message.scratch.u8.length <= Size.KeptScratch) returnMessage(message);
    this.message = message;
    this.bits |= message.format << Flag.FormatShift;
    this.length = this.tail === undefined ? message.length : message.length + this.tail.length;
  }

  copyTo(target: Views, at: number): void {
    const { message, tail } = this;
    if (message === undefined) copyInto(target.u8, at, this.bytes as Uint8Array);
    else {
      message.copyTo(target, at);
      if (tail !== undefined) copyInto(target.u8, at + message.length, tail);
    }
  }

  /** Makes it own its bytes: those in the scratch, or else the `copy` that `copyTo` made. */
  keep(copy?: Uint8Array): this {
    const { message, tail } = this;
    if (message === undefined) return this;
    this.bytes = new Uint8Array(this.length);
    copyInto(this.bytes, 0, copy ?? message.scratch.u8.subarray(0, message.length));
    if (tail && !copy) this.bytes.set(tail, message.length);
    this.message = this.tail = undefined;
    return this;
  }

  object(value: object, className: string): number {
    if (className === "Function") {
      if (this.bits & Flag.IsListed) return this.inParcel((value as () => object)());
      const target = (value as { [TARGET]?: Task })[TARGET];
      return target && this.use & Use.Arguments
        ? this.live(this.more().callbacks, target, Aside.Callback)
        : -1;
    }
    if (className === "AbortSignal" || classOf(value) === "AbortSignal")
      return this.use & Use.Arguments ? this.live(this.more().signals, value, Aside.Signal) : -1;
    // An instance with no fields may be one of Node's own, which only a port can carry.
    const isPlain = className === "Object" && (Object.keys(value).length > 0 || !value.constructor);
    return isPlain || (this.use & Use.Probe && !isClonable(value)) ? -1 : this.inParcel(value);
  }

  noteShared(): void {
    this.isReviewing = true;
  }

  review(objects: Iterable<object>): void {
    for (const object of objects) {
      if (looksLikeHandle(object)) this.more().handles.push(object);
      const moved = (this.use & (Use.HasPort | Use.Repeated)) === Use.HasPort && marks?.get(object);
      if (!moved) continue;
      const extras = this.more();
      extras.marked.push(object);
      extras.moved = [...new Set([...extras.moved, ...moved])];
      this.bits |= Flag.HasParcel;
    }
  }

  buffer(buffer: ArrayBufferLike, isShared: boolean): number {
    if (!isShared) return this.extras?.moved.includes(buffer) ? this.inParcel(buffer) : -1;
    // The other thread may not know a region pool's buffer yet, so its name is the last resort.
    return this.use & Use.HasPort || sharedBufferId(buffer) === undefined ? this.inParcel(buffer) : -1;
  }

  contents(bytes: Uint8Array): number {
    // Only where a blocked thread can read a port.
    if (bytes.length < Size.Moved || this.use !== Use.HasPort || !workerThreads) return -1;
    const { buffer } = new Uint8Array(bytes);
    this.more().moved.push(buffer);
    return this.inParcel(buffer);
  }

  takeTail(bytes: Uint8Array): boolean {
    this.tail = bytes;
    return true;
  }

  adviceOn(value: object): string {
    const isArgument = this.use & Use.Arguments;
    if (typeof value === "function")
      return isArgument ? "; wrap it in callback() to let the other thread call it" : "";
    if (classOf(value) === "AbortSignal") return "; an AbortSignal can only be an argument";
    return this.use & Use.HasPort ? "" : "; only a port could carry it, and a connection has none";
  }

  private more(): Extras {
    this.extras ??= new Extras();
    return this.extras;
  }

  private live(list: object[], value: object, kind: Aside): number {
    this.bits |= Flag.HasLive;
    return (list.push(value) - 1) * Aside.Kinds + kind;
  }

  private inParcel(value: object): number {
    if (!(this.use & Use.HasPort)) return -1;
    this.bits |= Flag.HasParcel;
    const { parcel } = this.more();
    const known = parcel.indexOf(value);
    return (known < 0 ? parcel.push(value) - 1 : known) * Aside.Kinds + Aside.Parcel;
  }
}

/** Such a value cannot be left to `clone` in WebKit. */
export function holdsSharedBuffer(value: unknown): boolean {
  try {
    return new Body("", [value], Use.HasPort).extras?.parcel.some(isSharedBuffer) === true;
  } catch {
    return false;
  }
}

/** What must be moved cannot be cloned, and is given the benefit of the doubt. */
function isClonable(value: object): boolean {
  try {
    return /Port|Stream|Canvas/.test(classOf(value)) || clone(value) !== undefined;
  } catch {
    return false;
  }
}

/**
 * Encodes the values, and lets `dispatch` clone or post their parcel, if they have one.
 * @throws ENCODE, which names `what`. Nothing has been moved then.
 */
export function pack(
  what: string,
  label: string | number,
  values: readonly unknown[],
  use: number,
  courier: { dispatch(extras: Extras): void } | undefined,
): Body {
  let body: Body | undefined;
  try {
    body = new Body(label, values, use);
    if (body.bits & Flag.HasParcel) {
      const extras = body.extras as Extras;
      if (courier) courier.dispatch(extras);
      else extras.capture();
      for (const object of extras.marked) marks?.delete(object);
    }
    return body;
  } catch (error) {
    let cause = error;
    try {
      if (body) new Body(label, values, use | Use.Probe);
    } catch (located) {
      cause = located;
    }
    throw unsendable(use & Use.Arguments ? `the arguments of ${what}` : what, cause);
  }
}

export function unsendable(what: string, cause: unknown): ChannelError {
  return new ChannelError("ENCODE", `${what} cannot be sent: ${(cause as Error)?.message}`, { cause });
}
