// Typed arrays of a number codec's type, for batches that move as one copy.

import type { Views } from "../views.js";
import { NumberType } from "./codec.js";

/** Any typed array. Element types are checked at run time. */
export interface NumberArray {
  readonly length: number;
  readonly [Symbol.toStringTag]: string;
  [index: number]: number | bigint;
  set(source: never, offset: number): void;
  subarray(start: number, end: number): NumberArray;
}

type NumberArrayConstructor = new (
  buffer: ArrayBufferLike,
  byteOffset: number,
  length: number,
) => NumberArray;

/** The class name of a typed array from any realm, or `undefined` for anything else. */
export function typedArrayName(value: unknown): string | undefined {
  if (!ArrayBuffer.isView(value)) return undefined;
  const name = (value as unknown as NumberArray)[Symbol.toStringTag];
  return name === "DataView" ? undefined : name;
}

/** `undefined` for other codecs, and on a big-endian host, where typed arrays and the codecs disagree. */
export function numberArrayOver(
  type: NumberType,
  views: Views,
  at: number,
  length: number,
): NumberArray | undefined {
  const isLittleEndian = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;
  if (type === NumberType.None || !isLittleEndian) return undefined;
  const byType = [
    Float64Array,
    Float32Array,
    Int32Array,
    Uint32Array,
    Uint8Array,
    BigInt64Array,
    BigUint64Array,
  ];
  const Typed = byType[type - NumberType.F64] as NumberArrayConstructor;
  return new Typed(views.u8.buffer, views.u8.byteOffset + at, length);
}

/** Makes no garbage, which rules out `subarray`: an audio thread calls this. */
export function copyNumbers(
  from: NumberArray,
  start: number,
  to: NumberArray,
  at: number,
  count: number,
): void {
  if (count === from.length) {
    to.set(from as never, at);
  } else if (from instanceof Float64Array && to instanceof Float64Array) {
    // The same loop three times, so that each is compiled for its own element types.
    for (let index = 0; index < count; index++) to[at + index] = from[start + index];
  } else if (from instanceof Float32Array && to instanceof Float32Array) {
    for (let index = 0; index < count; index++) to[at + index] = from[start + index];
  } else {
    for (let index = 0; index < count; index++) to[at + index] = from[start + index];
  }
}

const enum Chunk {
  Shift = 6,
  Length = 1 << Shift,
  /** Above this, the views would take too much memory. */
  MaxArrayLength = 1 << 15,
}

/**
 * Copies out of one array that other threads write. `set` keeps more cache misses in flight than a loop does,
 * but copies only whole arrays, so this keeps a view of each chunk instead of making garbage for each copy.
 */
export class ChunkedReader {
  private readonly chunks: NumberArray[] = [];

  constructor(private readonly from: NumberArray) {
    const end = from.length <= Chunk.MaxArrayLength ? from.length : 0;
    for (let start = 0; start + Chunk.Length <= end; start += Chunk.Length) {
      this.chunks.push(from.subarray(start, start + Chunk.Length));
    }
  }

  copy(start: number, to: NumberArray, at: number, count: number): void {
    const { chunks } = this;
    for (let done = 0; done < count; ) {
      const next = start + done;
      const length = Math.min(count - done, Chunk.Length - (next & (Chunk.Length - 1)));
      if (length < Chunk.Length || chunks.length === 0) copyNumbers(this.from, next, to, at + done, length);
      else to.set(chunks[next >> Chunk.Shift] as never, at + done);
      done += length;
    }
  }
}
