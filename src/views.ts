/** One stretch of 8-byte-aligned memory, shared or private, seen at every width. */
export class Views {
  readonly u8: Uint8Array;
  readonly i32: Int32Array;
  readonly f64: Float64Array;
  readonly data: DataView;

  /** `byteOffset` and `byteLength` are multiples of 8. */
  constructor(buffer: ArrayBufferLike, byteOffset: number, byteLength: number) {
    this.u8 = new Uint8Array(buffer, byteOffset, byteLength);
    this.i32 = new Int32Array(buffer, byteOffset, byteLength / 4);
    this.f64 = new Float64Array(buffer, byteOffset, byteLength / 8);
    this.data = new DataView(buffer, byteOffset, byteLength);
  }
}

export function roundUp(bytes: number, multiple: number): number {
  return Math.ceil(bytes / multiple) * multiple;
}

export function privateViews(minBytes: number): Views {
  const bytes = roundUp(minBytes, 8);
  return new Views(new ArrayBuffer(bytes), 0, bytes);
}
