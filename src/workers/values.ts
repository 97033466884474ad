// Decides how a value travels: through shared memory, or by a port, as a parcel.

import { classOf, wrongType } from "../describe.js";
import { ChannelError, type Handle } from "../index.js";
import { Limit } from "./protocol.js";

const enum Walk {
  /** Most values have fewer objects than this, and need no list of those that have been seen. */
  Unlisted = 32,
  /** A longer array may be sparse. */
  Indexed = 1024,
  BytesPerItem = 4,
}

let marks: WeakMap<object, readonly object[]> | undefined;

/**
 * Marks an argument, a result or a yield, or any object inside one, so that the listed buffers or ports
 * are moved to the other thread and not copied. Returns the value.
 *
 * @example
 * await pool.call.blur(transfer(image, [image.pixels.buffer]));
 */
export function transfer<T extends object>(value: T, transferables: readonly object[]): T {
  if (typeof value !== "object" || value === null) throw wrongType("value", "an object", value);
  if (!Array.isArray(transferables)) throw wrongType("transferables", "an array", transferables);
  marks ??= new WeakMap();
  marks.set(value, transferables);
  return value;
}

/** One walk of a value, for what the structured codec would not refuse but carries unlike `postMessage`. */
export class Survey {
  /** Roughly. */
  bytes = 0;
  hasSignal = false;
  handles: Handle[] | undefined = undefined;
  #marked: object[] | undefined;
  #hasReference = false;
  #objects = 0;
  #seen: Set<object> | undefined;

  constructor(value: unknown) {
    this.#visit(value);
  }

  get needsParcel(): boolean {
    return this.#hasReference || this.bytes > Limit.MessageBytes;
  }

  /** Posts the surveyed value, or a message that holds it. That uses up its `transfer` marks. */
  post(port: MessagePort, message: unknown): void {
    const marked = this.#marked ?? [];
    const transferables = new Set(marked.flatMap((value) => marks?.get(value) ?? []));
    for (const value of marked) marks?.delete(value);
    port.postMessage(message, [...transferables] as Transferable[]);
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
    const isView = ArrayBuffer.isView(value);
    const type = classOf(isView ? value.buffer : value);
    if (type === "Object") {
      // An instance with no fields may be one of Node's own, which only a port can carry.
      this.#hasReference ||= Object.keys(value).length === 0 && value.constructor?.name !== "Object";
      return false;
    }
    if (type === "ArrayBuffer") this.bytes += (value as ArrayBuffer).byteLength;
    else if (type === "Map" || type === "Set") for (const item of value as Set<unknown>) this.#visit(item);
    else if (type === "AbortSignal") this.#hasReference = this.hasSignal = true;
    else if (type === "SharedArrayBuffer") this.#hasReference = true;
    else return false;
    return true;
  }
}

/** True for a send's failure that says only that shared memory cannot hold the value. */
export function isRefusal(error: unknown): boolean {
  return error instanceof ChannelError && (error.code === "ENCODE" || error.code === "TOO_LARGE");
}

export function unsendable(what: string, cause: unknown): ChannelError {
  return new ChannelError("ENCODE", `${what} cannot be sent: ${(cause as Error)?.message}`, { cause });
}
