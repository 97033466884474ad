import { wrongType } from "../../describe.js";

/** By value, what is to be moved with it. Until the first mark, nothing need look. */
export let marks: WeakMap<object, readonly object[]> | undefined;

/**
 * Marks an argument, a result or a yield, or any object inside one, so that the listed buffers or ports
 * are moved to the other thread and not copied. Returns the value.
 *
 * @example
 * await pool.call.blur(transfer(image, [image.pixels.buffer]));
 */
export function transfer<T extends object>(value: T, transferables: readonly object[]): T {
  if (Object(value) !== value) throw wrongType("value", "an object", value);
  if (!Array.isArray(transferables)) throw wrongType("transferables", "an array", transferables);
  marks ??= new WeakMap();
  marks.set(value, transferables);
  return value;
}
