import { staged } from "../codec/staged.js";
import { Overwrite } from "../flavor/steps.js";
import type { Core } from "../operation/core.js";
import { overwriteStaged } from "../operation/overwriting.js";

const argumentList: [unknown] = [undefined];

/**
 * Calls `step` in a way that V8 does not inline. A public method that swallowed its slow path would be
 * too big to inline in its own caller, and then every number that passed between them would be boxed.
 */
export function outOfLine<This, Argument, Result>(
  step: (this: This, argument: Argument) => Result,
  self: This,
  argument: Argument,
): Result {
  argumentList[0] = argument;
  return Reflect.apply(step, self, argumentList);
}

/** Short enough to inline, so that the number is not boxed on its way. See `overwriteStaged`. */
export const overwriteNumber = (core: Core, value: unknown, needsReceivers: boolean): Overwrite => {
  if (typeof value !== "number" || !core.isStaged) return Overwrite.Refused;
  staged.value = value;
  return outOfLine(overwriteStaged, core, needsReceivers);
};
