// Strings as bytes, with nothing but ECMAScript. Latin-1 and UTF-16 are what engines hold, so they copy
// fastest; WTF-8 (UTF-8 that admits lone surrogates) is for text that would not fit otherwise.

import type { Views } from "../views.js";
import { damaged } from "./damaged.js";
import type { Message } from "./message.js";
import { nativeText, nativeWriting } from "./native-text.js";
import { beyondLatin1, webText } from "./web-text.js";

export const enum TextFormat {
  Latin1,
  Utf16,
  Wtf8,
}

/** Lengths up to which script beats a call into the host. */
const enum Units {
  ScriptWrite = 32,
  ScriptRead = 16,
  /** The same for the web's codecs, whose calls cost more. */
  WebWrite = 1024,
  WebRead = 128,
  /** How many arguments one `fromCharCode` call is given. */
  Chunk = 4096,
}

/** Writes a byte for each unit, into room that is there already. False if some unit needs more. */
export function tryWriteLatin1(text: string, to: Views, at: number): boolean {
  if (text.length > Units.ScriptWrite) return tryWriteLongLatin1(text, to.u8, at);
  return tryWriteUnits(text, to.u8, at);
}

function tryWriteUnits(text: string, bytes: Uint8Array, at: number): boolean {
  const length = text.length;
  for (let i = 0; i < length; i++) {
    const unit = text.charCodeAt(i);
    if (unit > 0xff) return false;
    bytes[(at + i) | 0] = unit;
  }
  return true;
}

function tryWriteLongLatin1(text: string, bytes: Uint8Array, at: number): boolean {
  const native = nativeWriting();
  if (native) {
    // Takes no time on a string that the engine already holds as Latin-1.
    if (beyondLatin1.test(text)) return false;
    native.latin1Write.call(bytes, text, at, text.length);
    return true;
  }
  return (
    (text.length > Units.WebWrite && webText()?.tryWriteAscii(text, bytes, at)) ||
    tryWriteUnits(text, bytes, at)
  );
}

function wtf8Length(text: string): number {
  let bytes = 0;
  for (let i = 0; i < text.length; i++) {
    const point = text.codePointAt(i) as number;
    bytes += continuationBytes(point) + 1;
    if (point > 0xffff) i++;
  }
  return bytes;
}

function continuationBytes(point: number): number {
  return point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
}

function writeWtf8(text: string, bytes: Uint8Array, at: number): void {
  for (let i = 0; i < text.length; i++) {
    const point = text.codePointAt(i) as number;
    let rest = continuationBytes(point);
    bytes[at++] = rest ? (0xff80 >> rest) | (point >> (6 * rest)) : point;
    while (rest--) bytes[at++] = 0x80 | ((point >> (6 * rest)) & 0x3f);
    if (point > 0xffff) i++;
  }
}

/**
 * Writes any text at the even offset `at`, and leaves its end in `out.length`. It is UTF-16 if that ends by
 * `roomyEnd`, and otherwise whichever of UTF-16 and WTF-8 is smaller.
 */
export function writeWideText(text: string, out: Message, at: number, roomyEnd: number): TextFormat {
  const utf16Bytes = text.length * 2;
  const size = at + utf16Bytes <= roomyEnd ? utf16Bytes : Math.min(utf16Bytes, wtf8Length(text));
  out.checkFits(at + size);
  out.length = at + size;
  const { u8, data } = out.reserve(at + size);
  if (size < utf16Bytes) {
    writeWtf8(text, u8, at);
    return TextFormat.Wtf8;
  }
  const native = text.length > Units.ScriptWrite && nativeWriting();
  if (native) native.ucs2Write.call(u8, text, at, size);
  else for (let i = 0; i < text.length; i++) data.setUint16(at + 2 * i, text.charCodeAt(i), true);
  return TextFormat.Utf16;
}

function fromUnits(units: Uint8Array | Uint16Array): string {
  let text = units.length > Units.WebRead ? webText()?.tryRead(units) : undefined;
  if (text !== undefined) return text;
  text = "";
  for (let i = 0; i < units.length; i += Units.Chunk) {
    text += Reflect.apply(String.fromCharCode, undefined, units.subarray(i, i + Units.Chunk));
  }
  return text;
}

/** A call with a fixed number of arguments makes its string in one allocation, with no array. */
function readShortLatin1(b: Uint8Array, i: number, length: number): string {
  const chars = String.fromCharCode;
  switch (length) {
    case 0:
      return "";
    case 1:
      return chars(b[i]);
    case 2:
      return chars(b[i], b[i + 1]);
    case 3:
      return chars(b[i], b[i + 1], b[i + 2]);
    case 4:
      return chars(b[i], b[i + 1], b[i + 2], b[i + 3]);
    case 5:
      return chars(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4]);
    case 6:
      return chars(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5]);
    case 7:
      return chars(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5], b[i + 6]);
  }
  const head = chars(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5], b[i + 6], b[i + 7]);
  return length === 8 ? head : head + readShortLatin1(b, i + 8, length - 8);
}

export function readLatin1(bytes: Uint8Array, at: number, length: number): string {
  if (length <= Units.ScriptRead) return readShortLatin1(bytes, at, length);
  const native = nativeText();
  return native
    ? native.latin1Slice.call(bytes, at, at + length)
    : fromUnits(bytes.subarray(at, at + length));
}

function readUtf16(bytes: Uint8Array, at: number, length: number): string {
  const native = nativeText();
  if (native) return native.ucs2Slice.call(bytes, at, at + length);
  return fromUnits(new Uint16Array(bytes.buffer, bytes.byteOffset + at, length / 2));
}

function readWtf8(bytes: Uint8Array, at: number, length: number): string {
  const end = at + length;
  const units = new Uint16Array(length);
  let count = 0;
  while (at < end) {
    let point = bytes[at++];
    if (point >= 0x80) {
      let rest = point < 0xe0 ? 1 : point < 0xf0 ? 2 : 3;
      if (point < 0xc0 || at + rest > end) throw damaged("text");
      point &= 0x7f >> rest;
      for (; rest > 0; rest--) {
        const next = bytes[at++] ^ 0x80;
        if (next > 0x3f) throw damaged("text");
        point = (point << 6) | next;
      }
      if (point > 0x10ffff) throw damaged("text");
      if (point > 0xffff) {
        units[count++] = 0xd7c0 + (point >> 10);
        point = 0xdc00 | (point & 0x3ff);
      }
    }
    units[count++] = point;
  }
  return readUtf16(new Uint8Array(units.buffer), 0, count * 2);
}

export function readText(from: Views, at: number, length: number, format: number): string {
  if (format === TextFormat.Latin1) return readLatin1(from.u8, at, length);
  if (format === TextFormat.Wtf8) return readWtf8(from.u8, at, length);
  if (format !== TextFormat.Utf16 || length & 1) throw damaged("text");
  return readUtf16(from.u8, at, length);
}
