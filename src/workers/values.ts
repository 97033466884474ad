// Decides how a value travels: through shared memory, or by a port, as a parcel.

import { classOf } from "../describe.js";
import { ChannelError, type Handle } from "../index.js";
import { post } from "./mailbox.js";
import { Limit } from "./protocol.js";
import { marks } from "./transfer.js";

const enum Walk {
  /** Most values have fewer objects than this, and need no list of those that have been seen. */
  Unlisted = 32,
  /** A longer array may be sparse. */
  Indexed = 1024,
  BytesPerItem = 4,
  ReplacedDepth = 4,
}

/** The value with `to` for each `from` near its top. Only the arrays and objects that lead there are copied. */
export function replace(
  value: unknown,
  from: object,
  to: object,
  depth: number = Walk.ReplacedDepth,
): unknown {
  if (value === from) return to;
  const isArray = Array.isArray(value);
  if (depth === 0 || !(isArray || classOf(value) === "Object")) return value;
  let copy: object | undefined;
  for (const [key, field] of Object.entries(value as object)) {
    const replaced = replace(field, from, to, depth - 1);
    if (Object.is(replaced, field)) continue;
    copy ??= isArray ? Object.assign([], value as object) : { ...(value as object) };
    (copy as Record<string, unknown>)[key] = replaced;
  }
  return copy ?? value;
}

/** One walk of a value, for what the structured codec would not refuse but carries unlike `postMessage`. */
export class Survey {
  /** Roughly. */
  bytes = 0;
  signals: Set<AbortSignal> | undefined = undefined;
  handles: Handle[] | undefined = undefined;
  #marked: object[] | undefined;
  /** Buffers and views that are not shared. */
  #buffers: (ArrayBuffer | ArrayBufferView)[] | undefined;
  #hasReference = false;
  #objects = 0;
  #seen: Set<object> | undefined;

  constructor(value: unknown) {
    this.#visit(value);
  }

  /** Calls `send`, which puts the value in a channel. False if it must go as a parcel after all. */
  trySharing(send: () => void): boolean {
    if (this.#hasReference || this.bytes > Limit.MessageBytes) return false;
    try {
      send();
      return true;
    } catch (error) {
      if (/^(ENCODE|TOO_LARGE)$/.test((error as ChannelError).code)) return false;
      throw error;
    }
  }

  /** Posts a message that holds the value, which uses up its `transfer` marks. */
  post(port: MessagePort, message: unknown): void {
    const marked = this.#marked ?? [];
    const moved = new Set(marked.flatMap((value) => marks?.get(value) ?? []));
    for (const value of marked) marks?.delete(value);
    // A port copies twice. A lone typed array, which nothing else can share a buffer with, is copied once and moved.
    const [array, other] = (this.#buffers ?? []) as Uint8Array[];
    if (array?.length && !other && moved.size === 0 && this.#seen === undefined) {
      const copy = Uint8Array.prototype.slice.call(array);
      moved.add(copy.buffer);
      message = replace(message, array, copy);
    }
    post(port, message, [...moved]);
  }

  #visit(value: unknown): void {
    this.bytes += typeof value === "string" ? value.length : Walk.BytesPerItem;
    if (typeof value === "object" && value !== null) this.#visitObject(value);
  }

  #visitObject(value: object): void {
    if (++this.#objects > Walk.Unlisted) {
      this.#seen ??= new Set();
      if (this.#seen.size === this.#seen.add(value).size) return;
    }
    if (marks?.has(value)) {
      this.#hasReference = true;
      this.#marked ??= [];
      this.#marked.push(value);
    }
    if (Array.isArray(value)) {
      const items = value.length > Walk.Indexed ? Object.values(value) : value;
      for (let index = 0; index < items.length; index++) this.#visit(items[index]);
    } else if (Object.getPrototypeOf(value) === Object.prototype || !this.#visitBuiltIn(value)) {
      for (const key in value) {
        if (key === "sabchan") {
          this.handles ??= [];
          this.handles.push(value as Handle);
        }
        this.#visit(value[key as keyof object]);
      }
    }
  }

  /** False for an object that travels as its fields. */
  #visitBuiltIn(value: object): boolean {
    const type = classOf(ArrayBuffer.isView(value) ? value.buffer : value);
    if (type === "ArrayBuffer") {
      this.bytes += (value as ArrayBuffer).byteLength;
      this.#buffers ??= [];
      this.#buffers.push(value as ArrayBuffer);
    } else if (type === "Map" || type === "Set") for (const item of value as Set<unknown>) this.#visit(item);
    else if (type === "SharedArrayBuffer") this.#hasReference = true;
    else if (type === "AbortSignal") {
      this.#hasReference = true;
      this.signals = (this.signals ?? new Set()).add(value as AbortSignal);
    } else {
      // An instance with no fields may be one of Node's own, which only a port can carry.
      this.#hasReference ||=
        type === "Object" && !Object.keys(value).length && value.constructor?.name !== type;
      return false;
    }
    return true;
  }
}

export function unsendable(what: string, cause: unknown): ChannelError {
  return new ChannelError("ENCODE", `${what} cannot be sent: ${(cause as Error)?.message}`, { cause });
}
