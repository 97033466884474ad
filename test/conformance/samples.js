// Every codec, with values that it must carry unchanged.

import { codecs, defineCodec } from "sabchan";

export const patterned = (length) => Uint8Array.from({ length }, (_, index) => index * 31 + length);

const TEXTS = [
  "",
  "plain",
  "café",
  "日本語のテキスト",
  "a😀b",
  "\ufeffstarts with a byte-order mark",
  "lone \ud800 and \udfff",
  "nul\0inside",
  "x".repeat(50_000),
  "é漢😀".repeat(4000),
  `${"y".repeat(9000)}\ud83d`,
];
const BYTES = [0, 1, 7, 300, 60_000].map(patterned);

export const SAMPLES = {
  structured: {
    codec: codecs.structured,
    values: [
      ...TEXTS,
      null,
      undefined,
      -0,
      2n ** 70n,
      { id: 7, tags: ["a", "ü"], nested: { ok: true } },
      new Map([[1, new Set(["x"])]]),
      [new Date(86_400_000), /a+/giu, new RangeError("out", { cause: 3 })],
      [new Float32Array([0.5, -1]), patterned(9).buffer],
      Array.from({ length: 1500 }, (_, id) => ({ id, name: `row ${id}` })),
    ],
  },
  f64: { codec: codecs.f64, values: [0.1, -0, Number.NaN, -Infinity, Number.MAX_VALUE] },
  f32: { codec: codecs.f32, values: [0.5, -0, Math.fround(0.1), Infinity] },
  i32: { codec: codecs.i32, values: [0, -(2 ** 31), 2 ** 31 - 1] },
  u32: { codec: codecs.u32, values: [0, 2 ** 31, 2 ** 32 - 1] },
  u8: { codec: codecs.u8, values: [0, 128, 255, 1, 2] },
  i64: { codec: codecs.i64, values: [0n, -(2n ** 63n), 2n ** 63n - 1n] },
  u64: { codec: codecs.u64, values: [0n, 2n ** 64n - 1n] },
  string: { codec: codecs.string, values: TEXTS },
  bytes: { codec: codecs.bytes, values: BYTES },
  bytesView: { codec: codecs.bytesView, values: BYTES },
  struct: {
    codec: codecs.struct({ id: "u32", x: "f64", on: "bool", big: "i64", small: "u8" }),
    values: [
      { id: 1, x: 0.25, on: true, big: -5n, small: 255 },
      { id: 2 ** 32 - 1, x: -0, on: false, big: 2n ** 62n, small: 0 },
    ],
  },
  custom: {
    // TextDecoder refuses shared memory in browsers, so this also shows that `decode` gets private bytes.
    codec: defineCodec({
      name: "json",
      encode: (value) => new TextEncoder().encode(JSON.stringify(value)),
      decode: (bytes) => JSON.parse(new TextDecoder().decode(bytes)),
    }),
    values: [{ a: [1, "é"] }, "😀".repeat(5000)],
  },
};
