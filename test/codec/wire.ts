import type { Codec, WireCodec } from "../../src/codec/codec.js";
import { codecs } from "../../src/codec/index.js";
import { borrowMessage, returnMessage } from "../../src/codec/message.js";
import { roundUp, Views } from "../../src/views.js";

export const defaultLimit = 1 << 20;

export interface Encoded {
  readonly bytes: Uint8Array;
  readonly format: number;
}

/** The payload sits at `at`, in views that do not start at the start of their buffer, among other bytes. */
const at = 16;
const memory = new Views(new SharedArrayBuffer(defaultLimit + 72), 8, defaultLimit + 64);

/** Encodes as a channel does, with the thread's scratch message. */
export function encode<T>(codec: Codec<T>, value: unknown, limit = defaultLimit): Encoded {
  const message = borrowMessage(limit);
  try {
    (codec as WireCodec<T>).encode(value, message);
    message.checkFits(message.length);
    message.copyTo(memory, at);
    return { bytes: memory.u8.slice(at, at + message.length), format: message.format };
  } finally {
    returnMessage(message);
  }
}

/** Decodes from shared memory, and then overwrites it, as the next message would. */
export function decode<T>(codec: Codec<T>, { bytes, format }: Encoded, surroundings = 0xaa): T {
  const end = at + roundUp(bytes.length, 8) + 32;
  memory.u8.fill(surroundings, 0, end).set(bytes, at);
  try {
    return (codec as WireCodec<T>).decode(memory, at, bytes.length, format);
  } finally {
    memory.u8.fill(0x55, 0, end);
  }
}

export function roundTrip<T>(codec: Codec<T>, value: T, limit = defaultLimit): T {
  return decode(codec, encode(codec, value, limit));
}

export function clone<T>(value: T, limit = defaultLimit): T {
  return roundTrip(codecs.structured, value, limit) as T;
}

/** A plain description of a value graph: classes, own properties in order, contents and what is shared. */
export function outline(value: unknown, seen = new Map<object, number>()): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (seen.has(value)) return { again: seen.get(value) };
  seen.set(value, seen.size);
  const type = Object.getPrototypeOf(value).constructor.name;
  if (ArrayBuffer.isView(value)) {
    return [type, [...new Uint8Array(value.buffer, value.byteOffset, value.byteLength)]];
  }
  if (value instanceof ArrayBuffer)
    return [type, value.resizable, value.maxByteLength, [...new Uint8Array(value)]];
  const keys = Object.getOwnPropertyNames(value);
  const properties = (value instanceof Error ? keys.sort() : keys).map((key) => [
    key,
    Object.prototype.propertyIsEnumerable.call(value, key),
    outline(Reflect.get(value, key), seen),
  ]);
  if (value instanceof Map || value instanceof Set) return [type, properties, outline([...value], seen)];
  if (value instanceof RegExp) return [type, properties, value.source, value.flags];
  const wrapsPrimitive = [Date, Number, String, Boolean, BigInt].some((wrapper) => value instanceof wrapper);
  return [type, properties, wrapsPrimitive ? value.valueOf() : undefined];
}

const wrappers = [
  (inner: unknown) => ({ inner }),
  (inner: unknown) => [inner],
  (inner: unknown) => new Map([[1, inner]]),
  (inner: unknown) => new Set([inner]),
  (inner: unknown) => Object.assign([], { inner }),
];

/** One value for each kind of container, nested `levels` deep. */
export function nested(levels: number): unknown[] {
  return wrappers.map((wrap) => {
    let value: unknown = 1.5;
    for (let level = 0; level < levels; level++) value = wrap(value);
    return value;
  });
}
