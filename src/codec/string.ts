import { wrongType } from "../describe.js";
import { WireCodec } from "./codec.js";
import type { Message } from "./message.js";
import { readText, TextFormat, tryWriteLatin1, writeWideText } from "./text.js";

function encodeString(value: unknown, out: Message): void {
  if (typeof value !== "string") throw wrongType("a value for codecs.string", "a string", value);
  // No format takes less than a byte for each unit.
  out.checkFits(value.length);
  out.length = value.length;
  out.format = tryWriteLatin1(value, out.reserve(value.length), 0)
    ? TextFormat.Latin1
    : writeWideText(value, out, 0, out.limit);
}

export const stringCodec = new WireCodec<string>("string", "string", encodeString, readText);
