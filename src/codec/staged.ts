// A double that crosses a real call is boxed. So a number on its way to or from a channel waits in this
// register instead, and the calls around it pass nothing.

import { NumberType } from "./codec.js";

/** A class of its own, so that no other object can make the engine store the field boxed. */
class Register {
  value = Number.NaN;
}

/** Valid only until user code runs. */
export const staged = new Register();

/** The number types that pass through the register: all but the 64-bit integers. */
export function isStageable(type: NumberType): boolean {
  return type !== NumberType.None && type < NumberType.I64;
}

/** False if the staged number does not fit the type, or the type is not stageable. */
export const writeStaged = (type: NumberType, to: DataView, at: number): boolean => {
  const { value } = staged;
  if (type === NumberType.F64) to.setFloat64(at, value, true);
  else if (type === NumberType.F32) to.setFloat32(at, value, true);
  else if (
    type === NumberType.I32 ? (value | 0) === value : type === NumberType.U32 && value >>> 0 === value
  ) {
    to.setInt32(at, value, true);
  } else if (type === NumberType.U8 && (value & 0xff) === value) to.setUint8(at, value);
  else return false;
  return true;
};

export const readStaged = (type: NumberType, from: DataView, at: number): void => {
  if (type === NumberType.F64) staged.value = from.getFloat64(at, true);
  else if (type === NumberType.F32) staged.value = from.getFloat32(at, true);
  else if (type === NumberType.I32) staged.value = from.getInt32(at, true);
  else staged.value = type === NumberType.U32 ? from.getUint32(at, true) : from.getUint8(at);
};
