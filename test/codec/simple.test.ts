import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { WireCodec } from "../../src/codec/codec.js";
import { builtInCodec, codecs, defineCodec } from "../../src/codec/index.js";
import { Oversize } from "../../src/codec/message.js";
import { privateViews } from "../../src/views.js";
import { anyText } from "./arbitraries.js";
import { encode, roundTrip } from "./wire.js";

describe("string", () => {
  test("carries any string within its UTF-8 size", () => {
    const arrives = (text: string) => {
      expect(roundTrip(codecs.string, text)).toBe(text);
      expect(roundTrip(codecs.string, text, Buffer.byteLength(text))).toBe(text);
    };
    fc.assert(fc.property(anyText, arrives), { seed: 4, numRuns: 1000 });
  });

  test.each(["a", "é", "世", "😀", "\ud800", "\udc00\ud800", "\ufeff", "\0"])(
    "carries %j at every offset",
    (odd) => {
      for (let length = 0; length < 70; length++) {
        const texts = Array.from({ length }, (_, at) => "x".repeat(at) + odd + "y".repeat(length - at - 1));
        expect(texts.map((text) => roundTrip(codecs.string, text))).toEqual(texts);
        expect(texts.map((text) => roundTrip(codecs.string, text, Buffer.byteLength(text)))).toEqual(texts);
        expect(roundTrip(codecs.structured, texts)).toEqual(texts);
      }
    },
  );

  test.each([
    ["x".repeat(5000), 5000],
    [`${"x".repeat(5000)}😀`, 5004],
    ["世".repeat(5000), 10_000],
  ])("fits exactly, and is too large for one byte less (%#)", (text, size) => {
    expect(roundTrip(codecs.string, text, size)).toBe(text);
    expect(() => encode(codecs.string, text, size - 1)).toThrow(Oversize);
  });

  test("refuses other types", () => {
    expect(() => encode(codecs.string, 5)).toThrow("must be a string, got 5");
  });
});

describe("bytes", () => {
  test.each([0, 1, 65, 70_000])("gives %i bytes a buffer of their own", (length) => {
    const sent = Buffer.alloc(length + 3, "abc").subarray(3);
    const copy = roundTrip(codecs.bytes, sent, length);
    expect(sent.equals(copy)).toBe(true);
    expect(copy.buffer).toBeInstanceOf(ArrayBuffer);
    expect(copy.buffer.byteLength).toBe(length);
  });

  test("bytesView lends the channel's memory", () => {
    const memory = privateViews(32);
    const codec = codecs.bytesView as WireCodec<Uint8Array>;
    const view = codec.decode(memory, 8, 3, 0);
    expect(view.buffer).toBe(memory.u8.buffer);
    expect([view.byteOffset, view.length, codec.lendsBytes]).toEqual([8, 3, true]);
  });

  test.each([codecs.bytes, codecs.bytesView])("$name takes an attached Uint8Array of any realm", (codec) => {
    expect([...encode(codec, runInNewContext("Uint8Array.of(1, 2)")).bytes]).toEqual([1, 2]);
    for (const wrong of [[1], "a", null, new Int8Array(1), new ArrayBuffer(1)]) {
      expect(() => encode(codec, wrong)).toThrow("must be a Uint8Array");
    }
    const gone = new Uint8Array(1);
    structuredClone(gone, { transfer: [gone.buffer] });
    expect(() => encode(codec, gone)).toThrow("is detached");
    expect(() => encode(codec, new Uint8Array(9), 8)).toThrow(Oversize);
  });
});

describe("struct", () => {
  const fields = { a: "u8", b: "f64", c: "bool", d: "i32", e: "u64", f: "f32", g: "u32", h: "i64" } as const;
  const record = fc.record(
    {
      a: fc.nat(255),
      b: fc.double(),
      c: fc.boolean(),
      d: fc.integer(),
      e: fc.bigInt(0n, 2n ** 64n - 1n),
      f: fc.float(),
      g: fc.nat(2 ** 32 - 1),
      h: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
    },
    { noNullPrototype: true },
  );

  test("carries records in order, and names a bad field, cold and hot", () => {
    const codec = codecs.struct(fields);
    const good = fc.sample(record, { seed: 5, numRuns: 1 })[0];
    const bad = { a: 256, b: "1", c: 1, d: 0.5, e: -1n, f: undefined, g: -1, h: 2n ** 63n };
    const expectRefusals = () => {
      for (const [key, value] of Object.entries(bad)) {
        expect(() => encode(codec, { ...good, [key]: value })).toThrow(`struct field "${key}" must`);
      }
      expect(() => encode(codec, null)).toThrow("must be an object, got null");
    };
    expectRefusals();
    for (const value of fc.sample(record, { seed: 6, numRuns: 600 })) {
      expect(Object.entries(roundTrip(codec, value))).toEqual(Object.entries(value));
    }
    expectRefusals();
    expect((codec as WireCodec).fixedBytes).toBe(38);
  });

  test("keeps awkward names as data, cold and hot", () => {
    const names = ["__proto__", '"];throw 1;//', "constructor"];
    const codec = codecs.struct(Object.fromEntries(names.map((name) => [name, "u8" as const])));
    const entries = names.map((name, i) => [name, i]);
    for (let i = 0; i < 300; i++) {
      expect(Object.entries(roundTrip(codec, Object.fromEntries(entries)))).toEqual(entries);
    }
  });

  test("may be larger than the first scratch", () => {
    const names = Array.from({ length: 500 }, (_, i) => `f${i}`);
    const value = Object.fromEntries(names.map((name, i) => [name, i]));
    const codec = codecs.struct(Object.fromEntries(names.map((name) => [name, "f64" as const])));
    expect(roundTrip(codec, value)).toEqual(value);
  });

  test.each([[null], [["u8"]], [{}], [{ a: "u16" }], [{ a: "toString" }]])(
    "refuses the fields %j",
    (wrong) => {
      expect(() => codecs.struct(wrong as never)).toThrow(/struct.* must /);
    },
  );
});

describe("defineCodec", () => {
  const identity = {
    name: "raw",
    encode: (bytes: Uint8Array) => bytes,
    decode: (bytes: Uint8Array) => bytes,
  };

  test("lets decode keep its bytes", () => {
    expect(roundTrip(defineCodec(identity), Uint8Array.of(1, 2))).toEqual(Uint8Array.of(1, 2));
  });

  test("checks its arguments, and what encode returns", () => {
    expect(() => defineCodec(undefined as never)).toThrow("a codec definition must be");
    for (const key of Object.keys(identity)) {
      expect(() => defineCodec({ ...identity, [key]: "" })).toThrow(`${key} must be`);
    }
    expect(() => encode(defineCodec(identity), "text")).toThrow(/"raw" encodes to must be a Uint8Array/);
  });
});

describe("builtInCodec", () => {
  test("finds every built-in from its id", () => {
    const { struct, ...rest } = codecs;
    for (const codec of [...Object.values(rest), struct({ x: "f64" })]) {
      expect(builtInCodec((codec as WireCodec).id)).toBe(codec);
    }
  });

  test("rebuilds a struct that has left the cache", () => {
    const original = codecs.struct({ z: "u8", "a:b": "f64" }) as WireCodec;
    for (let i = 0; i < 300; i++) codecs.struct({ [`f${i}`]: "u8" });
    const rebuilt = builtInCodec(original.id) as WireCodec;
    expect(rebuilt).not.toBe(original);
    expect(JSON.stringify(roundTrip(rebuilt, { "a:b": 0.5, z: 1 }))).toBe('{"z":1,"a:b":0.5}');
  });

  test.each(["custom:f64", "", "struct", "toString", "struct:{", "struct:null", 'struct:{"a":1}', 7])(
    "gives undefined for %j",
    (id) => expect(builtInCodec(id as string)).toBeUndefined(),
  );
});
