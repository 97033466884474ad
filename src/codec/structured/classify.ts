import { classOf } from "../../describe.js";

/** Classes with no `Symbol.toStringTag` of their own, which a subclass's tag therefore hides. */
const untagged = [Error, Date, RegExp, Number, String, Boolean];

/**
 * The built-in or host class that an object is or extends, in any realm; "Object" if there is none.
 * Engines and hosts tag their prototypes with a read-only value. A getter or a writable tag is a program's own.
 */
export function builtInClassOf(value: object): string {
  if (!(Symbol.toStringTag in value)) return classOf(value);
  let link = Object.getPrototypeOf(value);
  if (link === Map.prototype) return "Map";
  if (link === Set.prototype) return "Set";
  let name: string | undefined;
  for (; link; link = Object.getPrototypeOf(link)) {
    const tag = Object.getOwnPropertyDescriptor(link, Symbol.toStringTag);
    if (tag?.writable === false) name = String(tag.value);
  }
  return name ?? untagged.find((type) => value instanceof type)?.name ?? "Object";
}
