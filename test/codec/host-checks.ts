// Bundled by hosts.test.ts and run where globals are missing or restricted. It uses only ECMAScript.

import { codecs } from "../../src/codec/index.js";
import { clone, nested, roundTrip } from "./wire.js";

/** The names of the checks that failed. */
export function failures(): string[] {
  const failed = new Set<string>();
  const check = (name: string, sent: unknown, received: unknown) => {
    if (JSON.stringify(sent) !== JSON.stringify(received)) failed.add(name);
  };

  // First, while the code is interpreted and its stack frames are largest.
  for (const value of nested(1024)) check("nesting", typeof value, typeof clone(value));

  for (const odd of ["a", "\x80\xff", "世", "😀", "\ud800", "\ufeff"]) {
    for (const length of [0, 5, 17, 40, 70, 4095, 9000]) {
      const text = odd + "x".repeat(length) + odd;
      check("string", text, roundTrip(codecs.string, text));
      check("tight string", text, roundTrip(codecs.string, text, length + 8));
      check("text in a value", { [text]: text }, clone({ [text]: text }));
    }
  }

  const [error] = clone([Object.assign(new Error("stop"), { name: "AbortError" })]);
  check("error", ["AbortError", "stop"], [error.name, error.message]);

  const struct = codecs.struct({ id: "u32", ok: "bool" });
  for (let id = 0; id < 600; id++) {
    const record = { id, ok: id % 2 === 0 };
    check("hot shape", record, clone(record));
    check("hot struct", record, roundTrip(struct, record));
  }
  return [...failed];
}
