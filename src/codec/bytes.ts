import { wrongType } from "../describe.js";
import { NumberType, WireCodec } from "./codec.js";
import { copyBytes } from "./copy.js";
import type { Message } from "./message.js";

/** Makes `value` the payload without copying it. `name` is what an error calls it. */
export function borrowBytes(name: string, value: unknown, out: Message): void {
  // The tag, unlike `instanceof`, also knows arrays from other realms.
  if (!ArrayBuffer.isView(value) || (value as Uint8Array)[Symbol.toStringTag] !== "Uint8Array") {
    throw wrongType(name, "a Uint8Array", value);
  }
  const bytes = value as Uint8Array;
  if (bytes.length === 0) checkAttached(name, bytes);
  out.checkFits(bytes.length);
  out.borrowed = bytes;
  out.length = bytes.length;
}

/** A detached array looks empty, and would throw only later, as it is copied into the channel. */
function checkAttached(name: string, bytes: Uint8Array): void {
  try {
    bytes.at(0);
  } catch {
    throw new TypeError(`${name} is detached or out of bounds`);
  }
}

export const bytesCodec = new WireCodec<Uint8Array>(
  "bytes",
  "bytes",
  (value, out) => borrowBytes("a value for codecs.bytes", value, out),
  copyBytes,
);

export const bytesViewCodec = new WireCodec<Uint8Array>(
  "bytesView",
  "bytesView",
  (value, out) => borrowBytes("a value for codecs.bytesView", value, out),
  (from, at, length) => from.u8.subarray(at, at + length),
  0,
  NumberType.None,
  true,
);
