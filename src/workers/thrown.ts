// Carries what was thrown to another thread. Structured clone alone drops an error's name, fields and `errors`.

import { classOf } from "../describe.js";
import { ChannelError } from "../index.js";

/** Any other value as it is; an array of packed items; or an error's class and fields. */
export type Packed = { value: unknown } | { items: Packed[] } | { type: string; fields: Field[] };
type Field = [key: string, packed: Packed, isEnumerable: boolean];

const BUILT_IN = /^((Eval|Range|Reference|Syntax|Type|URI|Aggregate|Suppressed|Channel)?Error|DOMException)$/;

const isError = (value: unknown): value is Error =>
  value instanceof Error || /^(Error|DOMException)$/.test(classOf(value));

function builtInTypeOf(error: object): string {
  for (let link = error; link; link = Object.getPrototypeOf(link)) {
    if (BUILT_IN.test(link.constructor?.name)) return link.constructor.name;
  }
  return "Error";
}

/** A field that cannot be read or cloned is left out. */
export function packThrown(thrown: unknown, seen = new Map<unknown, Packed>()): Packed {
  const known = seen.get(thrown);
  if (known) return known;
  if (Array.isArray(thrown) && thrown.some(isError)) {
    const packed = { items: [] as Packed[] };
    seen.set(thrown, packed);
    packed.items = thrown.map((item) => packThrown(item, seen));
    return packed;
  }
  if (!isError(thrown)) return { value: typeof thrown === "string" ? thrown : structuredClone(thrown) };
  // A minifier renames this library's own class.
  const type = thrown instanceof ChannelError ? "ChannelError" : builtInTypeOf(thrown);
  const fields: Field[] = [];
  seen.set(thrown, { type, fields });
  const enumerable = Object.keys(thrown);
  for (const key of new Set(["name", "message", "stack", ...Object.getOwnPropertyNames(thrown)])) {
    try {
      fields.push([key, packThrown(thrown[key as keyof Error], seen), enumerable.includes(key)]);
    } catch {}
  }
  return seen.get(thrown) as Packed;
}

export function unpackThrown(packed: Packed, seen = new Map<Packed, unknown>()): unknown {
  if ("value" in packed) return packed.value;
  if (seen.has(packed)) return seen.get(packed);
  if ("items" in packed) {
    const items: unknown[] = [];
    seen.set(packed, items);
    for (const item of packed.items) items.push(unpackThrown(item, seen));
    return items;
  }
  const { type, fields } = packed;
  const Type = type === "ChannelError" ? ChannelError : (Reflect.get(globalThis, type) ?? Error);
  // A DOMException takes its code from the name that it is made with.
  const error = type === "DOMException" ? new Type("", unpackThrown(fields[0][1])) : new Type("");
  seen.set(packed, error);
  for (const [key, field, enumerable] of fields) {
    const value = unpackThrown(field, seen);
    Reflect.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
  }
  return error;
}
