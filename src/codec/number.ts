import { checkInteger, describe, wrongType } from "../describe.js";
import type { Views } from "../views.js";
import { NumberType, WireCodec } from "./codec.js";
import { readStaged, staged, writeStaged } from "./staged.js";

function checkBigInt(name: string, value: unknown, signed: boolean): bigint {
  if (typeof value !== "bigint") throw wrongType(name, "a bigint", value);
  if (value === (signed ? BigInt.asIntN(64, value) : BigInt.asUintN(64, value))) return value;
  throw new RangeError(
    `${name} must fit ${signed ? "a signed" : "an unsigned"} 64-bit integer, got ${describe(value)}`,
  );
}

/** Writes one number at byte `at`, or throws a `TypeError` or `RangeError` that calls it `name`. */
export function writeNumber(type: NumberType, value: unknown, to: DataView, at: number, name: string): void {
  if (typeof value === "number") {
    staged.value = value;
    if (writeStaged(type, to, at)) return;
  }
  if (type >= NumberType.I64) to.setBigUint64(at, checkBigInt(name, value, type === NumberType.I64), true);
  else if (type === NumberType.I32) checkInteger(name, value, -0x80000000, 0x7fffffff);
  else if (type === NumberType.U32) checkInteger(name, value, 0, 0xffffffff);
  else if (type === NumberType.U8) checkInteger(name, value, 0, 0xff);
  else throw wrongType(name, "a number", value);
}

export function readNumber(type: NumberType, from: DataView, at: number): number | bigint {
  if (type === NumberType.I64) return from.getBigInt64(at, true);
  if (type === NumberType.U64) return from.getBigUint64(at, true);
  readStaged(type, from, at);
  return staged.value;
}

function numberCodec<T>(name: string, type: NumberType, bytes: number): WireCodec<T> {
  const label = `a value for codecs.${name}`;
  return new WireCodec<T>(
    name,
    name,
    (value, out) => {
      writeNumber(type, value, out.scratch.data, 0, label);
      out.length = bytes;
    },
    (from: Views, at) => readNumber(type, from.data, at) as T,
    bytes,
    type,
  );
}

export const numberCodecs = {
  f64: numberCodec<number>("f64", NumberType.F64, 8),
  f32: numberCodec<number>("f32", NumberType.F32, 4),
  i32: numberCodec<number>("i32", NumberType.I32, 4),
  u32: numberCodec<number>("u32", NumberType.U32, 4),
  u8: numberCodec<number>("u8", NumberType.U8, 1),
  i64: numberCodec<bigint>("i64", NumberType.I64, 8),
  u64: numberCodec<bigint>("u64", NumberType.U64, 8),
};
