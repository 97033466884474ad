import fc from "fast-check";
import { expect, test } from "vitest";
import type { Codec } from "../../src/codec/codec.js";
import { codecs } from "../../src/codec/index.js";
import { Count, Tag } from "../../src/codec/structured/format.js";
import { anyGraph, anyText, anyValue } from "./arbitraries.js";
import { clone, decode, type Encoded, encode, outline } from "./wire.js";

const damage = fc.record({
  edits: fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(Tag.View), fc.nat(255))), { maxLength: 4 }),
  cut: fc.oneof(fc.constant(0), fc.nat(9)),
  format: fc.option(fc.nat(3)),
});

function outcome(codec: Codec<unknown>, encoded: Encoded, surroundings: number): unknown {
  let value: unknown;
  try {
    value = decode(codec, encoded, surroundings);
  } catch (error) {
    expect(error).toBeInstanceOf(Error);
    expect(String(error)).not.toMatch(/call stack|Cannot read|is not a/);
    return String(error);
  }
  return outline(value);
}

test.each<[string, Codec<unknown>, fc.Arbitrary<unknown>]>([
  ["structured values", codecs.structured, anyValue],
  ["structured graphs", codecs.structured, anyGraph],
  ["strings", codecs.string, anyText],
  ["bytes", codecs.bytes, fc.uint8Array()],
  ["structs", codecs.struct({ x: "f64", ok: "bool" }), fc.record({ x: fc.double(), ok: fc.boolean() })],
])("damaged %s give a value or an error, whatever lies around them", (_, codec, values) => {
  const damages = fc.sample(damage, { seed: 8, numRuns: 3000 });
  for (const [index, value] of fc.sample(values, { seed: 7, numRuns: 150 }).entries()) {
    const intact = encode(codec, value);
    for (const { edits, cut, format } of damages.slice(index * 20, index * 20 + 20)) {
      const bytes = intact.bytes.slice(0, Math.max(0, intact.bytes.length - cut));
      for (const [at, byte] of edits) bytes[at % bytes.length] = byte;
      const encoded = { bytes, format: format ?? intact.format };
      expect(outcome(codec, encoded, 0x00)).toEqual(outcome(codec, encoded, 0x81));
    }
    expect(outline(decode(codec, intact))).toEqual(outline(clone(value)));
  }
});

test("every truncation of a structured message is noticed", () => {
  const { bytes, format } = encode(codecs.structured, {
    a: ["世", 1.5, new Map([[1n, {}]])],
    b: new Int8Array(3),
  });
  for (let length = 0; length < bytes.length; length++) {
    expect(() => decode(codecs.structured, { bytes: bytes.slice(0, length), format })).toThrow("damaged");
  }
});

test.each([
  ["endless nesting", Array.from({ length: 100_000 }, (_, i) => (i % 2 ? 1 : Tag.Array))],
  ["a huge array", [Tag.Array, Count.Wide, 255, 255, 255, 255]],
  ["huge text", [Tag.Text, 255, 255, 255, 127, 0]],
  ["a reference to nothing", [Tag.Reference, 0]],
  ["an unknown shape", [Tag.SameShape, 0]],
  ["trailing bytes", [Tag.Null, Tag.Null]],
])("a message with %s is called damaged", (_, bytes) => {
  expect(() => decode(codecs.structured, { bytes: Uint8Array.from(bytes), format: 1 })).toThrow("damaged");
});

test("a long empty array arrives without its slots", () => {
  const bytes = Uint8Array.of(Tag.SparseArray, Count.Wide, 0, 0, 0, 1, 0);
  const before = process.memoryUsage().heapUsed;
  const array = decode(codecs.structured, { bytes, format: 0 });
  expect(process.memoryUsage().heapUsed - before).toBeLessThan(8 << 20);
  expect((array as unknown[]).length).toBe(2 ** 24);
});
