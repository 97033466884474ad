// Values whose state is not in their own fields: host objects, proxies, and those of other realms.
// Each arrives whole or is refused. None arrives as an empty object.

import { BlockList, SocketAddress } from "node:net";
import { createHistogram } from "node:perf_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { runInNewContext } from "node:vm";
import { reactive, readonly } from "@vue/reactivity";
import { afterEach, describe, expect, test, vi } from "vitest";
import { clone, outline } from "./wire.js";

afterEach(() => vi.unstubAllGlobals());

describe("a DOMException", () => {
  test("keeps its class, name, message, code and stack", () => {
    const { reason } = AbortSignal.abort();
    const copy = clone({ reason, again: reason });
    expect(copy.reason).toBeInstanceOf(DOMException);
    expect(copy.again).toBe(copy.reason);
    for (const key of ["name", "message", "code", "stack"]) expect(copy.reason[key]).toBe(reason[key]);
  });

  test("arrives as the cause of Node's AbortError, which keeps its name too", async () => {
    const error = await sleep(1, null, { signal: AbortSignal.abort() }).catch((thrown) => thrown);
    const copy = clone({ error }).error;
    expect([copy.name, copy.message]).toEqual(["AbortError", error.message]);
    expect([copy.cause.name, copy.cause.message]).toEqual(["AbortError", error.cause.message]);
  });

  test("may be a subclass, or have the name of a standard error", () => {
    const copy = clone(new (class extends DOMException {})("m", "SyntaxError"));
    expect([copy.constructor, copy.name, copy.message]).toEqual([DOMException, "SyntaxError", "m"]);
  });

  test("becomes an Error of that name where the host has no DOMException", () => {
    const sent = new DOMException("late", "TimeoutError");
    vi.stubGlobal("DOMException", undefined);
    const copy = clone(sent);
    expect([copy.constructor, copy.name, copy.message]).toEqual([Error, "TimeoutError", "late"]);
  });
});

/** As state libraries write them: methods and getters run on the target. */
function forwarding(target: object): object {
  return new Proxy(target, {
    get(_, key) {
      const member = Reflect.get(target, key);
      return typeof member === "function" ? member.bind(target) : member;
    },
  });
}

describe.each([
  ["this realm", (source: string) => new Function(`return ${source}`)()],
  ["another realm", (source: string) => runInNewContext(source)],
])("from %s", (_, make) => {
  const readable = ["new Date(5)", "/a/g", "new Map([[1, { a: 2 }]])", "new Set([1])"];
  const boxed = ["Object(1)", "Object('ab')", "Object(true)", "Object(1n)"];
  const binary = [
    "new Uint8Array(2)",
    "new Float64Array(0)",
    "new ArrayBuffer(2)",
    "new DataView(new ArrayBuffer(2))",
  ];

  test.each([...readable, ...boxed])(
    "a proxy of %s arrives if it forwards its methods, or is refused",
    (source) => {
      const target = make(source);
      expect(outline(clone(forwarding(target)))).toEqual(outline(structuredClone(target)));
      expect(() => clone({ at: new Proxy(target, {}) })).toThrow(/cannot send a proxy .* at value\.at/);
    },
  );

  test.each([...binary, "new WeakMap()", "Promise.resolve()"])("any proxy of %s is refused", (source) => {
    for (const at of [new Proxy(make(source), {}), forwarding(make(source))]) {
      expect(() => clone({ at })).toThrow(/cannot send .* at value\.at/);
    }
  });

  test.each([
    "new TypeError('t', { cause: 1 })",
    "new Error()",
    "Object.assign(new Error('e'), { code: 1 })",
  ])("a proxy of %s arrives as the error does", (source) => {
    const target = make(source);
    const summary = (error: Error) => [error.constructor, error.message, error.cause];
    expect(summary(clone(new Proxy(target, {})))).toEqual(summary(clone(target)));
  });

  test("a subclass with a tag of its own is still a date", () => {
    expect(
      clone(make("new (class extends Date { get [Symbol.toStringTag]() { return 'Day' } })(5)")),
    ).toEqual(new Date(5));
  });

  test.each([
    "new (class Date { day = 1 })()",
    "Object.assign(Object.create(Error.prototype), { message: 'old style', code: 1 })",
    "Object.assign(Object.create(Error.prototype), { code: 1 })",
    "Object.assign(Object.create(Array.prototype), { length: 0 })",
  ])("%s is a plain object", (source) => {
    expect(clone(make(source))).toStrictEqual({ ...make(source) });
  });
});

test.each([reactive, readonly])("Vue's state arrives, with its collections and cycles", (wrap) => {
  const user = { tags: new Set(["a"]), born: new Date(5), list: [{ n: 1 }] };
  const state = { byId: new Map<unknown, unknown>([[1, user]]), user, empty: new Map() };
  state.byId.set(state, state.byId);
  expect(outline(clone(wrap(state)))).toEqual(outline(structuredClone(state)));
});

test("a Map subclass that keeps its items elsewhere, as a draft does, arrives with them", () => {
  const base = new Map([[1, 2]]);
  const draft = new (class extends Map {
    override forEach = base.forEach.bind(base);
  })();
  expect(clone(draft)).toStrictEqual(base);
});

test.each([new BlockList(), new SocketAddress(), createHistogram()])(
  "a class of Node's with no tag is refused",
  (at) => {
    expect(() => clone({ at })).toThrow(/cannot send an object of class \w+ at value\.at/);
  },
);
