import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { codecs } from "../../src/codec/index.js";
import { Oversize } from "../../src/codec/message.js";
import { registerSharedBuffer } from "../../src/codec/shared-buffers.js";
import { anyGraph, anyValue } from "./arbitraries.js";
import { clone, decode, encode, nested, outline } from "./wire.js";

const { structured } = codecs;

function expectLikeStructuredClone(value: unknown): void {
  expect(outline(clone(value))).toStrictEqual(outline(structuredClone(value)));
}

function detached(buffer: ArrayBuffer): ArrayBuffer {
  structuredClone(buffer, { transfer: [buffer] });
  return buffer;
}

describe("matches structuredClone", () => {
  test("on random values", () => {
    fc.assert(fc.property(anyValue, expectLikeStructuredClone), { seed: 1, numRuns: 600 });
  });

  test("on random cycles and shared references", () => {
    fc.assert(fc.property(anyGraph, expectLikeStructuredClone), { seed: 2, numRuns: 100 });
  });

  class Point {
    x = 1;
    get hidden() {
      return 2;
    }
  }
  const tagged = <T extends new () => object>(Base: T) =>
    new (class extends (Base as new () => object) {
      get [Symbol.toStringTag]() {
        return "Mine";
      }
    })();
  const leaves = [new Date(1), /x/, Object(1n), new Error("e"), new Uint8Array(1), new ArrayBuffer(1)];

  test.each<[string, unknown]>([
    ["edge numbers", [-0, Number.NaN, -Infinity, 127, 128, -1, 2 ** 31, -(2 ** 31), 2 ** 53, 5e-324]],
    ["edge bigints", [0n, 2n ** 63n - 1n, 2n ** 63n, -(2n ** 63n), -(2n ** 63n) - 1n, 7n ** 900n]],
    ["a class instance", new Point()],
    ["classes with their own tag", [tagged(Point), tagged(Map), tagged(Date), tagged(TypeError)]],
    [
      "inherited, hidden and symbol keys",
      Object.create({ a: 1 }, { b: { value: 2 }, [Symbol()]: { value: 3 } }),
    ],
    ["an array's extra properties", /(?<word>b)/.exec("abc")],
    ["as many extra properties as holes", Object.assign(new Array(2), { 1: 1, extra: 2 })],
    ["a hole, and a property that reads as its index", Object.assign(new Array(2), { 0: 0, "1.0": 1 })],
    [
      "arrays around the short length",
      [63, 64].map((length) => Object.assign(new Array(length).fill(1), { x: 2 })),
    ],
    ["the longest array", Object.assign(new Array(2 ** 32 - 1), { 7: "x" })],
    ["counts around one byte", [254, 255, 256].map((length) => Array.from({ length }, (_, i) => i))],
    ["many keys", Object.fromEntries(Array.from({ length: 300 }, (_, i) => [`k${i}`, i]))],
    [
      "the largest key block",
      Object.fromEntries(Array.from({ length: 255 }, (_, i) => [`世${i}`.padEnd(8), i])),
    ],
    ["a very long key", { ["k".repeat(5000)]: 1 }],
    ["an invalid date", new Date(Number.NaN)],
    ["a used regular expression", Object.assign(/a/dgimsy, { lastIndex: 3 })],
    ["errors", [new Error(), new URIError("u", { cause: undefined }), new AggregateError([1], "all")]],
    ["a renamed error", Object.assign(new TypeError("t"), { name: "Mine", code: 1 })],
    ["repeated leaves", [leaves, [...leaves]]],
    ["a resizable buffer", new ArrayBuffer(3, { maxByteLength: 9 })],
    ["every view", [new DataView(new ArrayBuffer(3)), new BigInt64Array([-1n]), new Uint8ClampedArray(0)]],
    [
      "values from another realm",
      runInNewContext(`[{ a: [1] }, new Map([[1, 2]]), new Set([1]), new Date(5), /a/g, new TypeError("t"),
        new Float32Array(2), new ArrayBuffer(2), Object("s"), Object(1n)]`),
    ],
  ])("on %s", (_, value) => expectLikeStructuredClone(value));

  test("on an error that is its own cause", () => {
    const error = new Error("loop");
    error.cause = error;
    const copy = clone(error);
    expect(copy.cause).toBe(copy);
  });
});

describe("views", () => {
  test.each(["before", "after"])("share a buffer that comes %s them", (order) => {
    const { buffer } = Uint8Array.from({ length: 16 }, (_, i) => i);
    const views = { words: new Uint16Array(buffer, 4, 2), data: new DataView(buffer, 9) };
    const copy = clone(order === "before" ? { buffer, ...views } : { ...views, buffer });
    expect(copy.words.buffer).toBe(copy.buffer);
    expect(copy.data.buffer).toBe(copy.buffer);
    expect([copy.words.byteOffset, copy.words.length, copy.data.getUint8(0)]).toEqual([4, 2, 9]);
  });

  test.each([ArrayBuffer, SharedArrayBuffer])("bring only their own bytes when alone", (Memory) => {
    const copy = clone(new Uint8Array(new Memory(1 << 22), 100, 3).fill(7), 64);
    expect(copy.buffer).toStrictEqual(Uint8Array.of(7, 7, 7).buffer);
  });

  test("go on tracking a resizable buffer", () => {
    const buffer = new ArrayBuffer(8, { maxByteLength: 16 });
    const copy = clone({ buffer, all: new Uint8Array(buffer), part: new Uint8Array(buffer, 0, 4) });
    copy.buffer.resize(12);
    expect([copy.all.length, copy.part.length]).toEqual([12, 4]);
  });

  test("a registered shared buffer travels by name, to threads that know it", () => {
    const buffer = new SharedArrayBuffer(1 << 22);
    registerSharedBuffer(2 ** 50, buffer);
    const copy = clone({ view: new Int32Array(buffer, 8, 2), buffer });
    expect(copy.buffer).toBe(buffer);
    expect(copy.view.buffer).toBe(buffer);

    const encoded = encode(structured, buffer);
    new DataView(encoded.bytes.buffer).setFloat64(8, 12345, true);
    expect(() => decode(structured, encoded)).toThrow(/RegionPool that this thread has not attached/);
  });
});

describe("refuses, with the path,", () => {
  const orphan = new Uint8Array(4);
  detached(orphan.buffer);

  test.each<[string, unknown]>([
    ["a function at value.a[2].fn", { a: [0, 1, { fn() {} }] }],
    ["a symbol at value", Symbol()],
    ['WeakMap at value["a b"]', { "a b": new WeakMap() }],
    ["Promise at value.values()[1]", new Set([0, Promise.resolve()])],
    ["Symbol at value.keys()[0]", new Map([[Object(Symbol()), 1]])],
    ["URL at value.cause", new Error("e", { cause: new URL("file:///") })],
    ["Generator at value[5]", Object.assign([], { 5: (function* () {})() })],
    ["at value.port", { port: new MessageChannel().port1 }],
    ["detached or out-of-bounds buffer at value[0]", [detached(new ArrayBuffer(1))]],
    ["detached or out-of-bounds buffer at value.view", { view: orphan }],
    ["SharedArrayBuffer at value.s; pass it by postMessage", { s: new SharedArrayBuffer(8) }],
  ])("%s", (message, value) => {
    expect(() => clone(value)).toThrow(TypeError);
    expect(() => clone(value)).toThrow(message);
    expect(clone({ a: [1] })).toEqual({ a: [1] });
  });
});

describe("limits", () => {
  test("an exact fit passes, and one byte less does not", () => {
    const fitsExactly = (value: unknown) => {
      let limit = encode(structured, value).bytes.length;
      // A tighter limit may choose a tighter encoding of text.
      for (let size = limit + 1; size !== limit; limit = encode(structured, value, size).bytes.length)
        size = limit;
      expect(outline(clone(value, limit))).toStrictEqual(outline(clone(value)));
    };
    fc.assert(fc.property(anyValue, fitsExactly), { seed: 3, numRuns: 200 });
    for (const value of [{ a: "text", b: [1.5, 2n ** 70n] }, new Uint8Array(2001), "x".repeat(3000)]) {
      const size = encode(structured, value).bytes.length;
      expect(clone(value, size)).toEqual(value);
      expect(() => clone(value, size - 1)).toThrow(Oversize);
    }
  });

  test("huge values are refused before memory is spent on them", () => {
    const huge = [
      "x".repeat(2 ** 29 - 24),
      new ArrayBuffer(2 ** 28),
      new Array(2e6).fill(0),
      1n << 50_000_000n,
    ];
    const before = process.memoryUsage().rss;
    for (const value of huge) expect(() => clone({ value })).toThrow(Oversize);
    expect(process.memoryUsage().rss - before).toBeLessThan(64 << 20);
  });

  test("mostly-ASCII text with an emoji may fill the limit", () => {
    const part = `${"a".repeat(3200)}😀`;
    expect(clone([part, part, part], 10_000)).toEqual([part, part, part]);
  });

  test("1,024 levels pass, and more are too large", () => {
    for (const value of nested(1024)) {
      expect(encode(structured, clone(value)).bytes.join()).toBe(encode(structured, value).bytes.join());
    }
    for (const value of nested(1025)) expect(() => clone(value)).toThrow(Oversize);
  });
});

describe("short texts", () => {
  test("that differ in one byte, or only in length, are told apart when they recur", () => {
    for (let length = 0; length <= 14; length++) {
      const base = "a".repeat(length);
      for (let at = 0; at < length; at++) {
        const texts = [
          base,
          `${base.slice(0, at)}\xe1${base.slice(at + 1)}`,
          `${base}\0`,
          "\0".repeat(length),
        ];
        // Enough hits to outweigh the misses, so that the reader goes on looking.
        const recurring = Array.from({ length: 8 }, () => texts).flat();
        expect(clone(recurring)).toEqual(recurring);
      }
    }
  });

  test("that never recur do not disturb those that do", () => {
    const texts = Array.from({ length: 20_000 }, (_, i) => (i % 2 ? `id-${i}` : `kind-${i % 10}`));
    expect(clone(texts).join()).toBe(texts.join());
  });

  test("of every length arrive whole, wherever they lie in the message", () => {
    const texts = Array.from({ length: 2000 }, (_, i) => `${i}\x80\xff`.repeat(20).slice(0, (i * 7) % 67));
    expect(clone(texts).join()).toBe(texts.join());
  });
});

describe("getters", () => {
  test("may throw, and their error passes through", () => {
    const failure = new Error("mine");
    const value = {
      get a() {
        throw failure;
      },
    };
    expect(() => clone([value])).toThrow(expect.toSatisfy((error) => error === failure));
  });

  test("may send, even the same shape", () => {
    const sender = {
      get a(): unknown {
        return clone([{ z: 0 }, { a: "inner" }]);
      },
    };
    expect(clone([{ a: 1 }, sender, { a: 2 }, { z: 3 }])).toEqual([
      { a: 1 },
      { a: [{ z: 0 }, { a: "inner" }] },
      { a: 2 },
      { z: 3 },
    ]);
  });

  test("run once", () => {
    let calls = 0;
    const counted = { get: () => ++calls, enumerable: true };
    const copy = clone([Object.defineProperty({}, "a", counted), Object.defineProperty([0], "a", counted)]);
    expect(copy).toEqual([{ a: 1 }, Object.assign([0], { a: 2 })]);
  });

  test("may delete a later property, even of a hot shape", () => {
    for (let i = 0; i < 300; i++) clone({ first: 1, second: 2, third: 3 });
    const value = {
      get first() {
        Reflect.deleteProperty(this, "second");
        return 1;
      },
      second: 2,
      third: 3,
    };
    expect(clone(value)).toStrictEqual({ first: 1, third: 3 });
  });
});

describe("shapes", () => {
  test("awkward keys stay data, cold and hot", () => {
    const keys = ["__proto__", "toString", '"};throw 1;//', "\\", "\u2028", "\ud800", "", "1"];
    const value = Object.fromEntries(keys.map((key) => [key, { polluted: key }]));
    for (let i = 0; i < 300; i++) {
      const copy = clone(value);
      expect(Object.getPrototypeOf(copy)).toBe(Object.prototype);
      expect(Object.entries(copy)).toEqual(Object.entries(value));
    }
  });

  test("no inherited setter runs", () => {
    let calls = 0;
    clone({ trap: 0 });
    Object.defineProperty(Object.prototype, "trap", { set: () => calls++, configurable: true });
    try {
      for (let i = 0; i < 300; i++) expect(clone({ trap: i }).trap).toBe(i);
    } finally {
      Reflect.deleteProperty(Object.prototype, "trap");
    }
    expect(calls).toBe(0);
  });

  test("a repeated shape spells its keys once", () => {
    const rows = Array.from({ length: 100 }, () => ({ aRatherLongKey: 1 }));
    expect(encode(structured, rows).bytes.length).toBeLessThan(340);
  });

  test("overflowing the caches changes neither values nor bytes", () => {
    const probe = [{ left: 1, right: { up: 2 } }, { up: 3 }];
    const early = encode(structured, probe);
    const many = Array.from({ length: 5000 }, (_, i) => ({ [`a${i}`]: i, ["b".repeat(i % 97)]: i }));
    const twice = [...many, ...many.map((row) => ({ ...row }))];
    expect(JSON.stringify(clone(twice))).toBe(JSON.stringify(twice));
    expect(decode(structured, early)).toEqual(probe);
    expect(encode(structured, probe)).toEqual(early);
  });
});
