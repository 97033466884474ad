import { classOf } from "../../describe.js";

/** The built-in classes whose prototypes have no read-only `Symbol.toStringTag`, by their source text. */
const untagged = /^function (Error|Date|RegExp|Number|String|Boolean|TypedArray)\(\) \{\s*\[native code\]/;

const classesByPrototype = new WeakMap<object, string>();

/** Engines and hosts tag their prototypes with a read-only value. A getter or a writable tag is a program's own. */
function inheritedClass(prototype: object): string {
  let name: string | undefined;
  for (let link = prototype; link; link = Object.getPrototypeOf(link)) {
    const tag = Object.getOwnPropertyDescriptor(link, Symbol.toStringTag);
    const type = Object.getOwnPropertyDescriptor(link, "constructor")?.value;
    if (tag?.writable === false) name = String(tag.value);
    else if (typeof type === "function") {
      // Node leaves some of its classes untagged, but marks those that only it can clone.
      const isNodes = Object.getOwnPropertySymbols(link).some(
        (key) => key.description === "messaging_clone_symbol",
      );
      name ??= isNodes ? type.name : untagged.exec(Function.prototype.toString.call(type))?.[1];
    }
  }
  return name ?? "Object";
}

/** An old-style error only inherits from `Error`, and keeps what it has to say in ordinary fields. */
function isOldStyleError(value: object): boolean {
  return Object.getOwnPropertyDescriptor(value, "message")?.enumerable ?? Object.keys(value).length > 0;
}

/** The built-in or host class that an object is, extends or is a proxy of, in any realm; "Object" if there is none. */
export function builtInClassOf(value: object): string {
  if (ArrayBuffer.isView(value)) return "View";
  const isTagged = Symbol.toStringTag in value;
  const own = isTagged ? "Object" : classOf(value);
  const prototype = Object.getPrototypeOf(value);
  if (own !== "Object" || prototype === null) return own;
  let name = classesByPrototype.get(prototype);
  if (name === undefined) {
    name = inheritedClass(prototype);
    classesByPrototype.set(prototype, name);
  }
  return name === "Error" && !isTagged && isOldStyleError(value) ? "Object" : name;
}
