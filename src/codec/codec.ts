import type { Views } from "../views.js";
import type { Message } from "./message.js";

/** Which number codec this is, so that the hot path can switch on it and never box the value. */
export const enum NumberType {
  None,
  F64,
  F32,
  I32,
  U32,
  U8,
  I64,
  U64,
}

declare const carried: unique symbol;

/** Turns values of type `T` into bytes and back. Take one from `codecs`, or make one with `defineCodec`. */
export interface Codec<T> {
  readonly name: string;
  /** Only carries the type; absent at run time. */
  readonly [carried]?: T;
}

/** What a channel needs of a codec. All codecs are of this one class, which keeps call sites monomorphic. */
export class WireCodec<T = unknown> implements Codec<T> {
  declare readonly [carried]?: T;

  constructor(
    readonly name: string,
    /** Identifies the encoding in a handle. A built-in codec can be rebuilt from it. */
    readonly id: string,
    /** Fills `out`, setting its `length`. May run user code, which may send. */
    readonly encode: (value: unknown, out: Message) => void,
    /** Reads `length` bytes at `at`, which is 8-byte aligned. `from` may be shared memory, and is reused. */
    readonly decode: (from: Views, at: number, length: number, format: number) => T,
    /** The size of every message, or 0 if it varies. */
    readonly fixedBytes: number = 0,
    readonly numberType: NumberType = NumberType.None,
    /** True if decoded values point into `from`, which must then stay untouched until the next receive. */
    readonly lendsBytes: boolean = false,
  ) {}
}
