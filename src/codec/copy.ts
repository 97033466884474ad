// Copies of whole messages. V8 copies to and from shared memory a word at a time, and zeroes new buffers first.
// Node's `Buffer` offers a real `memcpy` (as `fill`) and memory that is not zeroed.

import { privateViews, type Views } from "../views.js";
import { nativeWriting } from "./native-text.js";

const enum Size {
  /** Up to here a word loop beats `subarray` and `set`. */
  WordLoop = 256,
  /** From here up, the call into the host pays for itself. */
  Native = 8192,
  MaxAnchor = 1 << 16,
  BetweenAnchors = 1 << 22,
}

const ANCHORS = 8;
const anchors: Uint8Array[] = [];
let bytesSinceAnchor = 0;

interface HostBuffer {
  readonly prototype: object;
  allocUnsafeSlow(length: number): Uint8Array<ArrayBuffer>;
  from(buffer: ArrayBufferLike, byteOffset: number, length: number): { fill(pattern: Uint8Array): unknown };
}

function hostBufferFor(length: number): HostBuffer | undefined {
  if (length < Size.Native || !nativeWriting()) return undefined;
  const { Buffer } = globalThis as unknown as { Buffer: HostBuffer };
  // One from another realm would hand out that realm's buffers.
  return Buffer.prototype instanceof Uint8Array ? Buffer : undefined;
}

export function copyInto(target: Uint8Array, at: number, source: Uint8Array): void {
  const host = hostBufferFor(source.length);
  if (host) host.from(target.buffer, target.byteOffset + at, source.length).fill(source);
  else target.set(source, at);
}

/**
 * V8 frees young buffers about 32 MiB at a time. If none survives, glibc gives the pages back, and later copies
 * fault them in again at up to ten times the cost. So a few blank buffers among the latest 32 MiB stay alive.
 */
function anchorHeap(host: HostBuffer, length: number): void {
  bytesSinceAnchor += length;
  if (bytesSinceAnchor < Size.BetweenAnchors) return;
  bytesSinceAnchor = 0;
  if (anchors.push(host.allocUnsafeSlow(Math.min(length, Size.MaxAnchor))) > ANCHORS) anchors.shift();
}

/** A private copy that spans the whole of its own buffer. */
export function copyBytes(from: Views, at: number, length: number): Uint8Array<ArrayBuffer> {
  const host = hostBufferFor(length);
  if (!host) return from.u8.slice(at, at + length);
  const copy = new Uint8Array(host.allocUnsafeSlow(length).buffer);
  anchorHeap(host, length);
  copyInto(copy, 0, from.u8.subarray(at, at + length));
  return copy;
}

let reused: Views | undefined;

/** Private memory that starts with a copy of the bytes at the aligned offset `at`. The next call overwrites it. */
export function copyToReused(from: Views, at: number, length: number): Views {
  if (reused === undefined || reused.u8.length < length) reused = privateViews(2 * length);
  if (length > Size.WordLoop) reused.u8.set(from.u8.subarray(at, at + length));
  else for (let word = 0, to = reused.i32; word << 2 < length; word++) to[word] = from.i32[(at >> 2) + word];
  return reused;
}
