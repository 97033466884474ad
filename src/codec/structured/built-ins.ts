// Writing the built-in classes other than objects and arrays.

import type { Attacher } from "./attacher.js";
import { BufferWriter } from "./buffers.js";
import { errorNames, Tag } from "./format.js";
import type { Output, ValueWriter } from "./output.js";
import { Refusal } from "./refusal.js";

interface BuiltInWriter extends ValueWriter {
  buffers: BufferWriter | undefined;
  readonly attacher: Attacher | undefined;
  attachOrRefuse(value: object, className: string, what: string): void;
}

/** A proxy has none of its target's inner state, and shows it only if its traps forward the class's methods. */
function reveal<T>(name: string, read: () => T): T {
  try {
    return read();
  } catch {
    throw new Refusal(`a proxy or imitation of a ${name}`, ", because its methods throw");
  }
}

/** What the class's own method says, whatever a subclass overrides; failing that, what the object's says. */
function unwrap(value: object, name: "Date" | "Number" | "String" | "Boolean" | "BigInt"): unknown {
  try {
    return (globalThis[name].prototype as object).valueOf.call(value);
  } catch {
    return reveal(name, () => {
      const primitive = value.valueOf();
      if (typeof primitive !== (name === "Date" ? "number" : name.toLowerCase())) throw primitive;
      return primitive;
    });
  }
}

/** Listed before any is written, because a getter further in may change the collection. */
function itemsOf(out: Output, collection: Map<unknown, unknown>, name: "Map" | "Set"): unknown[] {
  const isMap = name === "Map";
  out.message.checkFits(reveal(name, () => collection.size));
  const items: unknown[] = [];
  const list = (item: unknown, key: unknown) => (isMap ? items.push(key, item) : items.push(item));
  try {
    (globalThis[name].prototype as typeof collection).forEach.call(collection, list);
  } catch {}
  // A proxy, or a subclass that keeps its items elsewhere.
  if (items.length === 0) reveal(name, () => collection.forEach(list));
  return items;
}

/** All but the cause. */
function writeError(out: ValueWriter, error: Error, isDom: boolean): void {
  const name = isDom ? reveal("DOMException", () => String(error.name)) : error.name;
  const message = isDom ? { value: error.message } : Object.getOwnPropertyDescriptor(error, "message");
  const { stack } = error;
  out.byte(Tag.Error);
  out.byte(Math.max(0, errorNames.indexOf(isDom ? "DOMException" : (name as "Error"))));
  // Node's own AbortError stands in for the DOMException, and is told by its name in the same way.
  if (isDom || name === "AbortError") out.text(name, false);
  else out.byte(Tag.Absent);
  if (message && "value" in message) out.text(String(message.value), false);
  else out.byte(Tag.Absent);
  out.value(typeof stack === "string" ? stack : undefined, undefined, "");
}

/** `name` is from `builtInClassOf`. Nested values are written from here, so that a level takes two stack frames. */
export function writeBuiltIn(out: BuiltInWriter, value: object, name: string): void {
  switch (name) {
    case "Map":
    case "Set": {
      const isMap = name === "Map";
      const items = itemsOf(out, value as Map<unknown, unknown>, name);
      out.byte(isMap ? Tag.Map : Tag.Set);
      out.count(items.length);
      for (let i = 0; i < items.length; i++) {
        out.value(items[i], isMap ? i >> 1 : i, isMap && i % 2 === 0 ? ".keys()" : ".values()");
      }
      break;
    }
    case "RegExp": {
      const { source, flags } = reveal(name, () => new RegExp(value as RegExp));
      out.byte(Tag.RegExp);
      out.text(source, false);
      out.text(flags, false);
      break;
    }
    case "Date":
    case "Number":
    case "String":
    case "Boolean":
    case "BigInt":
      out.byte(name === "Date" ? Tag.Date : Tag.Boxed);
      out.value(unwrap(value, name), undefined, "");
      break;
    case "Error":
    case "DOMException": {
      writeError(out, value as Error, name !== "Error");
      const cause = Object.getOwnPropertyDescriptor(value, "cause");
      if (cause && "value" in cause) out.value(cause.value, "cause", "");
      else out.byte(Tag.Absent);
      break;
    }
    case "View":
    case "ArrayBuffer":
    case "SharedArrayBuffer":
      out.buffers ??= new BufferWriter(out, out.attacher);
      if (name === "View") out.buffers.view(value as ArrayBufferView);
      else out.buffers.buffer(value as ArrayBufferLike, name !== "ArrayBuffer");
      break;
    case "TypedArray":
      throw new Refusal("a proxy of a typed array");
    default:
      out.attachOrRefuse(value, name, `an object of class ${name}`);
  }
}
