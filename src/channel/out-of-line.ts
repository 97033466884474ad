const NO_ARGUMENTS: [] = [];

/**
 * Calls `step` in a way that V8 does not inline. A public method that swallowed its whole algorithm would be
 * too big to inline in its own caller, and then every number that passed between them would be boxed.
 */
export function outOfLine<This>(step: (this: This) => boolean, self: This): boolean {
  return Reflect.apply(step, self, NO_ARGUMENTS);
}
