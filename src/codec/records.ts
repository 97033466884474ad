// Building objects whose keys are known only at run time. A store through a variable key costs several times
// what a field of a literal does, so a key list that proves hot gets generated code where that is allowed.

export const enum Heat {
  /** Uses of one key list after which compiling has paid for itself. */
  Compile = 256,
}

/** Adds a data property to a new object or array. An inherited name is defined, so that no setter runs. */
export function putField(target: object, prototype: object, key: string, value: unknown): void {
  if (key in prototype) defineField(target, key, value, true);
  else (target as Record<string, unknown>)[key] = value;
}

export function defineField(target: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}

/** The source of an object literal. Keys enter it only as JSON strings. */
export function literalSource(keys: readonly string[], valueSource: (index: number) => string): string {
  // Unless it is computed, a `__proto__` key in a literal sets the prototype.
  const fields = keys.map(
    (key, index) => `${key === "__proto__" ? '["__proto__"]' : JSON.stringify(key)}:${valueSource(index)}`,
  );
  return `{${fields}}`;
}

let refused = false;

/** Undefined where code may not be generated. A browser is never asked: a CSP reports even a caught attempt. */
export function compile<F>(parameters: string, body: string): F | undefined {
  const host = globalThis as { process?: { versions?: Record<string, string> }; document?: unknown };
  const versions = host.process?.versions;
  if (refused || !versions?.node || versions.electron || host.document) return undefined;
  try {
    return new Function(parameters, `"use strict";${body}`) as F;
  } catch {
    refused = true;
    return undefined;
  }
}
