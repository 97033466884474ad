// Finds a region its memory: a new buffer, or what the caller supplies.

import { classOf, wrongType } from "../describe.js";
import { ChannelError } from "../errors.js";
import { allocateShared } from "../host/support.js";
import { Views } from "../views.js";

/** A `SharedArrayBuffer`, an 8-byte-aligned view of part of one, or a shared `WebAssembly.Memory`. */
export type SharedMemory = SharedArrayBuffer | ArrayBufferView | { readonly buffer: ArrayBufferLike };

/** Below this, zeroing a buffer is quicker than mapping one. */
const MAPPED_BYTES = 256 * 1024;

/**
 * Node, Deno and Bun may zero a plain buffer, which makes all of it resident. A growable one they map, so that only
 * the pages in use cost anything; but Bun is slower to read it, so only a sparse region has one. Browsers map any
 * large buffer, and their APIs refuse views of a growable one.
 */
function allocate(bytes: number, isSparse: boolean): SharedArrayBuffer {
  const { process } = globalThis as { process?: { versions?: { node?: string } } };
  try {
    return isSparse &&
      bytes >= MAPPED_BYTES &&
      process?.versions?.node &&
      typeof SharedArrayBuffer === "function"
      ? new SharedArrayBuffer(bytes, { maxByteLength: bytes })
      : allocateShared(bytes);
  } catch (cause) {
    if (cause instanceof ChannelError) throw cause;
    throw new RangeError(
      `could not reserve ${bytes} bytes of shared memory; lower maxMessageBytes or capacity, or keep fewer channels`,
      { cause },
    );
  }
}

/** The first `bytes` of the caller's memory, or else a new buffer. `isSparse`: most of it may never be touched. */
export function viewsOver(memory: SharedMemory | undefined, bytes: number, isSparse = false): Views {
  if (memory === undefined) return new Views(allocate(bytes, isSparse), 0, bytes);
  const isView = ArrayBuffer.isView(memory);
  const buffer =
    isView || classOf(memory) === "WebAssembly.Memory" ? (memory as ArrayBufferView).buffer : memory;
  if (classOf(buffer) !== "SharedArrayBuffer") {
    throw wrongType("region", "a SharedArrayBuffer, a view of one or a RegionPool", buffer);
  }
  const { byteOffset = 0, byteLength } = (isView ? memory : buffer) as ArrayBufferView;
  if (byteOffset % 8 !== 0)
    throw new RangeError(`region must be 8-byte aligned, got byteOffset ${byteOffset}`);
  checkRegionBytes(byteLength, bytes);
  return new Views(buffer as SharedArrayBuffer, byteOffset, bytes);
}

export function checkRegionBytes(actual: number, needed: number): void {
  if (actual < needed)
    throw new RangeError(`region is too short: needs ${needed} bytes, got ${actual}; see regionSize()`);
}

export function regionInUse(): ChannelError {
  return new ChannelError(
    "REGION_IN_USE",
    "the region holds an open channel; close all its endpoints, or wait for onRelease",
  );
}
