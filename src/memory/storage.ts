// Checks the memory that a caller supplies.

import { classOf, wrongType } from "../describe.js";
import { ChannelError } from "../errors.js";
import { allocateShared } from "../host/support.js";
import { Views } from "../views.js";

/** A `SharedArrayBuffer`, an 8-byte-aligned view of part of one, or a shared `WebAssembly.Memory`. */
export type SharedMemory = SharedArrayBuffer | ArrayBufferView | { readonly buffer: ArrayBufferLike };

/** The first `bytes` of the caller's memory, or a new buffer if there is none. */
export function viewsOver(memory: SharedMemory | undefined, bytes: number): Views {
  if (memory === undefined) return new Views(allocateShared(bytes), 0, bytes);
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
