// Generated code must be invisible: each case goes through it, and through a copy of the codec that has none.

import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import type { WireCodec } from "../../src/codec/codec.js";
import { Message } from "../../src/codec/message.js";
import { Heat } from "../../src/codec/records.js";
import { Nesting } from "../../src/codec/structured/format.js";
import { anyText, anyValue } from "./arbitraries.js";
import { type Encoded, outline } from "./wire.js";

async function loadCodec(generates: boolean) {
  let compiled = 0;
  vi.resetModules();
  vi.doMock("../../src/codec/records.js", async (original) => {
    const records = await original<typeof import("../../src/codec/records.js")>();
    const compile = (parameters: string, body: string) => {
      compiled++;
      return records.compile(parameters, body);
    };
    return { ...records, compile: generates ? compile : () => undefined };
  });
  const wire = await import("./wire.js");
  const { structured } = (await import("../../src/codec/index.js")).codecs;
  return {
    structured: structured as WireCodec,
    compiled: () => compiled,
    encode: (value: unknown, limit?: number) => wire.encode(structured, value, limit),
    decode: (encoded: Encoded, around?: number) => wire.decode(structured, encoded, around),
  };
}

const hot = await loadCodec(true);
const cold = await loadCodec(false);

function outcome(work: () => unknown): unknown {
  try {
    return outline(work());
  } catch (error) {
    return String(error);
  }
}

/** Makes `{ a, b, c }` the guess at the top and one level down. */
function guess(): void {
  hot.decode(hot.encode({ a: { a: 1, b: 2, c: 3 }, b: 2, c: 3 }));
}

function expectSame(make: () => unknown, limit?: number): void {
  guess();
  const through = (codec: typeof hot) => () => {
    const encoded = codec.encode(make(), limit);
    return [encoded, codec.decode(encoded)];
  };
  expect(outcome(through(hot))).toEqual(outcome(through(cold)));
}

for (let use = 0; use < Heat.Compile; use++) guess();

const field = fc.oneof(
  fc.constantFrom(0, -0, 127, 128, -1, 2 ** 31 - 1, 2 ** 31, -(2 ** 31), Number.NaN, true, false, "", "\xff"),
  fc.double(),
  anyText,
  fc.string({ minLength: 60, maxLength: 70 }),
  anyValue,
);
const record = fc.tuple(field, field, field).map(([a, b, c]) => ({ a, b, c }));
const records = fc.oneof(
  record,
  fc.array(record, { maxLength: 3 }),
  fc.tuple(record, field).map(([a, b]) => ({ a, b, c: a })),
);

test("the shape has a generated writer and reader", () => {
  expect([hot.compiled(), cold.compiled()]).toEqual([2, 0]);
});

test("any field gives the same bytes and the same value", () => {
  for (const value of fc.sample(records, { seed: 1, numRuns: 1000 })) expectSame(() => value);
});

test("a value fits, or is too large, at the same limit", () => {
  for (const value of fc.sample(record, { seed: 2, numRuns: 200 })) {
    const { length } = cold.encode(value).bytes;
    for (const spare of [-9, -5, -1, 0, 1, 8]) expectSame(() => value, Math.max(1, length + spare));
  }
});

test("fields after the scratch has grown land in the new scratch", () => {
  for (let length = 900; length < 70_000; length = length * 2 + 100)
    expectSame(() => ({ a: "x".repeat(length), b: 1.5, c: "end" }));
});

test("a field that starts near the end of the scratch is written whole", () => {
  for (let length = 890; length < 1030; length += 7) {
    const value = { a: "x".repeat(length), b: "y".repeat(63), c: 1.5 };
    const message = new Message();
    message.limit = 1 << 20;
    guess();
    hot.structured.encode(value, message);
    expect(
      hot.decode({ bytes: message.scratch.u8.slice(0, message.length), format: message.format }),
    ).toEqual(value);
  }
});

test("damage has the same effect, whatever lies around the message", () => {
  const damage = fc.tuple(record, fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 2 }), fc.nat(9));
  for (const [value, edits, cut] of fc.sample(damage, { seed: 3, numRuns: 2000 })) {
    const { bytes, format } = cold.encode(value);
    const damaged = { bytes: bytes.slice(0, bytes.length - cut), format };
    for (const [at, byte] of edits) damaged.bytes[at % bytes.length] = byte;
    guess();
    expect(outcome(() => hot.decode(damaged, 0x81))).toEqual(outcome(() => cold.decode(damaged, 0)));
  }
});

describe.each([
  ["at the top", (value: unknown) => value],
  ["one level down", (value: unknown) => [value]],
])("%s, a wrong guess changes nothing", (_, place) => {
  const abc = () => ({ a: 1, b: 2, c: 3 });
  test.each<[string, () => unknown]>([
    ["fewer keys", () => ({ a: 1, b: 2 })],
    ["more keys", () => ({ ...abc(), d: 4 })],
    ["another order", () => ({ a: 1, c: 3, b: 2 })],
    ["a hidden key", () => Object.defineProperty(abc(), "c", { enumerable: false })],
    ["an inherited key", () => Object.assign(Object.create({ c: 3 }), { a: 1, b: 2 })],
    ["no prototype", () => Object.assign(Object.create(null), abc())],
    ["a map with the keys", () => Object.assign(new Map([[1, 2]]), abc())],
    ["an array with the keys", () => Object.assign([], abc())],
    ["a date with the keys", () => Object.assign(new Date(5), abc())],
    ["a function in a field", () => ({ a: 1, b: { a: 1, b: 2, c: () => {} }, c: 3 })],
    [
      "a cycle",
      () => {
        const value: Record<string, unknown> = abc();
        value.b = value;
        return value;
      },
    ],
    [
      "a getter that deletes a later key",
      () => ({
        get a() {
          return Reflect.deleteProperty(this, "b");
        },
        b: 2,
        c: undefined,
      }),
    ],
    [
      "a getter that deletes its own key",
      () => ({
        get a() {
          return void Reflect.deleteProperty(this, "a");
        },
        b: 2,
        c: 3,
      }),
    ],
    [
      "a proxy with a default for a deleted key",
      () => {
        const target = {
          get a() {
            return Reflect.deleteProperty(this, "b");
          },
          b: 2,
          c: 3,
        };
        return new Proxy(target, { get: (_, key) => Reflect.get(target, key) ?? 0 });
      },
    ],
    ["a proxy that denies its keys", () => new Proxy(abc(), { has: (_, key) => key === "a" })],
    ["a proxy that throws at `in`", () => new Proxy(abc(), { has: () => expect.unreachable() })],
    [
      "a getter that encodes the same shape",
      () => ({
        a: abc(),
        get b() {
          return hot.encode([abc(), abc()]).bytes.length;
        },
        c: abc(),
      }),
    ],
  ])("%s", (_, make) => {
    // Values only: a getter that encodes makes the outer message spell out its keys again.
    const value = () => place(make());
    guess();
    expect(outcome(() => hot.decode(hot.encode(value())))).toEqual(
      outcome(() => cold.decode(cold.encode(value()))),
    );
  });
});

test("a key that Object.prototype has gained is not sent", () => {
  guess();
  Object.defineProperty(Object.prototype, "c", { value: 3, enumerable: true, configurable: true });
  let keys: string[];
  try {
    keys = Object.keys(hot.decode(hot.encode({ a: 1, b: 2 })) as object);
  } finally {
    Reflect.deleteProperty(Object.prototype, "c");
  }
  expect(keys).toEqual(["a", "b"]);
});

function heat(value: object): void {
  for (let use = 0; use <= Heat.Compile; use++) hot.encode(value);
}

test("an array that passes for a plain object stays an array", () => {
  heat({ 0: 1, 1: 2 });
  expect(hot.decode(hot.encode(Object.setPrototypeOf([7, 8], Object.prototype)))).toEqual([7, 8]);
});

test("a hot shape that has left the cache is still spelled out once in a message", () => {
  // Keys of one length and last letter share a bucket.
  heat({ "a-key": 1 });
  for (const letter of "bcde") hot.encode({ [`${letter}-key`]: 1 });
  const value = { "a-key": { "a-key": 1 } };
  expect(hot.encode(value)).toEqual(cold.encode(value));
});

test("a deep value takes extra stack frames only for its outer levels", () => {
  const framesAtBottom = (codec: typeof hot) => {
    let frames = 0;
    let value: object = {
      get next() {
        frames = String(new Error().stack).split("\n").length;
        return 0;
      },
    };
    for (let level = 1; level < Nesting.Max; level++) value = { next: value };
    codec.encode(value);
    return frames;
  };
  heat({ next: 0 });
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = Infinity;
  try {
    const coldFrames = framesAtBottom(cold);
    expect(coldFrames).toBeGreaterThan(Nesting.Max);
    expect(framesAtBottom(hot) - coldFrames).toBeLessThanOrEqual(Nesting.Hot);
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
});
