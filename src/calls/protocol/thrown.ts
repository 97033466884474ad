// Carries what was thrown to another thread. Structured clone alone drops an error's name, fields and `errors`.

import { classOf } from "../../describe.js";
import { ChannelError } from "../../errors.js";
import { clone } from "../../host/ports.js";

/** An error, or an array that holds one, as its class and its fields; or any other value as it is. */
export type Packed = [type: string, fields: Field[]] | [type: "", value: unknown];
type Field = [key: string, packed: Packed, isEnumerable: boolean];

const BUILT_IN = /^((Eval|Range|Reference|Syntax|Type|URI|Aggregate|Suppressed)?Error|DOMException|Array)$/;

const isError = (value: unknown): boolean => value instanceof Error || classOf(value) === "Error";

function builtInTypeOf(link: object | null): string {
  if (link === null) return "Error";
  // A minifier renames this library's own class.
  if (link instanceof ChannelError) return "ChannelError";
  const name = link.constructor?.name;
  return BUILT_IN.test(name) ? name : builtInTypeOf(Object.getPrototypeOf(link));
}

/** A field that cannot be read, or that `copy` refuses, is left out. */
export function packThrown(
  thrown: unknown,
  copy: (value: unknown) => unknown = clone,
  seen = new Map<unknown, Packed>(),
): Packed {
  const inherited = isError(thrown) ? ["name", "message", "stack"] : [];
  if (!(Array.isArray(thrown) ? thrown.some(isError) : inherited.length))
    return ["", typeof thrown === "string" ? thrown : copy(thrown)];
  if (!seen.has(thrown)) {
    const fields: Field[] = [];
    seen.set(thrown, [builtInTypeOf(thrown as object), fields]);
    for (const key of new Set([...inherited, ...Object.getOwnPropertyNames(thrown)])) {
      try {
        const packed = packThrown((thrown as Record<string, unknown>)[key], copy, seen);
        fields.push([key, packed, Object.prototype.propertyIsEnumerable.call(thrown, key)]);
      } catch {}
    }
  }
  return seen.get(thrown) as Packed;
}

export function unpackThrown(packed: Packed, seen = new Map<Packed, unknown>()): unknown {
  const [type, fields] = packed as [string, Field[]];
  if (type === "") return fields;
  if (!seen.has(packed)) {
    const Type = type === "ChannelError" ? ChannelError : (Reflect.get(globalThis, type) ?? Error);
    // A DOMException takes its code from the name that it is made with.
    const made =
      type === "Array" ? [] : type === "DOMException" ? new Type("", fields[0][1][1]) : new Type("");
    seen.set(packed, made);
    for (const [key, field, enumerable] of fields) {
      const value = unpackThrown(field, seen);
      Reflect.defineProperty(made, key, { value, enumerable, writable: true, configurable: true });
    }
  }
  return seen.get(packed);
}
