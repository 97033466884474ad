// The codecs against this host's own engine, text decoders and structuredClone.

import { bounded, codecs } from "sabchan";
import { failures } from "../codec/host-checks.ts";
import { same, throws } from "../conformance/assert.js";

function withChannel(options, use) {
  const [tx, rx] = bounded(1, options);
  use((value) => tx.trySend(value) && rx.tryRecv());
  tx.close();
  rx.close();
}

const EVERY_BYTE = Array.from({ length: 256 }, (_, byte) => String.fromCharCode(byte));
const AWKWARD = [
  "\0",
  "\x80",
  "\x81",
  "\x9f",
  "é",
  "\xef\xbb\xbf",
  "\xff\xfe",
  "€",
  "😀",
  "\ud800",
  "\udc00",
  "\ufeff",
  "\ufffd",
  "\ufffe",
];

export const codecCases = {
  "deep values, odd text and hot shapes survive": () => same(failures(), []),

  "long text keeps every Latin-1 character"() {
    withChannel({ codec: codecs.string }, (pass) => {
      for (const char of EVERY_BYTE) same(pass(char.repeat(2000)), char.repeat(2000));
    });
  },

  "text is exact with an awkward character first, last, or astride a decoder's chunk"() {
    for (const codec of [codecs.string, codecs.structured]) {
      withChannel({ codec }, (pass) => {
        for (const odd of AWKWARD) {
          for (const fill of ["a", "世"]) {
            for (const length of [127, 128, 1024, 32_767, 32_768, 65_535, 65_536, 140_000]) {
              const run = fill.repeat(length);
              for (const text of [odd + run, run + odd, run + odd + run]) same(pass(text), text);
            }
          }
        }
      });
    }
  },

  "structured values match structuredClone"() {
    const sparse = Object.assign(new Array(5), { 2: -0, extra: 1n << 70n });
    const collections = [new Map([[{ a: 1 }, new Set([NaN])]]), new Date(5), /a/giu, sparse];
    const binary = [new Float64Array([0.5]), new BigInt64Array([-1n]), new Uint8Array([1, 2]).buffer];
    const errors = [new RangeError("r"), new Error("plain")];
    withChannel({}, (pass) => {
      for (const value of [...collections, ...binary, ...errors]) same(pass(value), structuredClone(value));
      same(pass(new TypeError("t", { cause: [1] })).cause, [1]);
      const cycle = {};
      cycle.self = cycle;
      const copy = pass(cycle);
      same(copy.self === copy, true);
    });
  },

  "a DOMException keeps its class, name and message"() {
    withChannel({}, (pass) => {
      const copy = pass(new DOMException("late", "TimeoutError"));
      same([copy instanceof DOMException, copy.name, copy.message], [true, "TimeoutError", "late"]);
    });
  },

  "a proxy of a built-in arrives whole or is refused"() {
    withChannel({}, (pass) => {
      const copy = pass(new Proxy(new RangeError("r"), {}));
      same([copy instanceof RangeError, copy.message], [true, "r"]);
      for (const target of [new Date(5), /a/, new Map([[1, 2]]), new Uint8Array(1), new ArrayBuffer(1)]) {
        throws(() => pass(new Proxy(target, {})), "ENCODE");
      }
    });
  },

  "host objects are refused, not emptied"() {
    const hostObjects = [new Blob(["a"]), new URL("http://127.0.0.1/"), new Headers(), new AbortController()];
    withChannel({}, (pass) => {
      for (const value of [...hostObjects, new WeakMap(), Promise.resolve(), () => {}]) {
        throws(() => pass(value), "ENCODE");
      }
    });
  },
};
