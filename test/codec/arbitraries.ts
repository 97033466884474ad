import fc from "fast-check";

const unit = fc.oneof(
  fc.integer({ min: 0, max: 0xff }),
  fc.integer({ min: 0xd800, max: 0xdfff }),
  fc.integer({ min: 0, max: 0xffff }),
);

export const anyText = fc.oneof(
  fc.string({ maxLength: 80, size: "max" }),
  fc.string({ unit: "binary" }),
  fc.array(unit, { maxLength: 80, size: "max" }).map((units) => String.fromCharCode(...units)),
);

export const anyValue = fc.anything({
  key: fc.oneof(fc.constantFrom("a", "b", "0", "", "__proto__", "constructor"), anyText),
  values: [
    anyText,
    fc.double(),
    fc.integer(),
    fc.integer({ min: -2, max: 130 }),
    fc.bigInt(),
    fc.constantFrom(null, undefined, true, false, -0),
    fc.uint8Array().map((bytes) => bytes.buffer),
    fc.string().map((message) => new RangeError(message, { cause: [message] })),
    fc.constantFrom("", "gi", "suy").map((flags) => new RegExp("a/(b+)", flags)),
  ],
  maxDepth: 3,
  withBoxedValues: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withNullPrototype: true,
  withSparseArray: true,
  withTypedArray: true,
});

/** Objects, arrays and maps that point at each other at random. */
export const anyGraph = fc
  .array(fc.tuple(fc.nat(2), fc.array(fc.nat(), { maxLength: 3 })), {
    minLength: 1,
    maxLength: 60,
    size: "max",
  })
  .map((plan) => {
    const nodes = plan.map(([kind]) => [{}, [], new Map()][kind]);
    for (const [from, [, edges]] of plan.entries()) {
      for (const [index, to] of edges.entries()) {
        const node = nodes[from];
        if (node instanceof Map) node.set(nodes[to % nodes.length], index);
        else Reflect.set(node, index, nodes[to % nodes.length]);
      }
    }
    return nodes;
  });
