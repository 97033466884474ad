import { attach, bounded, broadcast, codecs, defineCodec, EMPTY, RegionPool, regionSize } from "sabchan";
import { describe, expect, it } from "vitest";
import { rejects, throws } from "../conformance/assert.js";
import { KINDS, pass, put } from "../conformance/kinds.js";
import { unlucky } from "../support/values.js";

const nested = (depth) => Array.from({ length: depth }).reduce((inner) => [inner], 0);

describe("a constructor names what it expected and what came", () => {
  it.each([Number.NaN, -1, 1.5, 2 ** 40, Infinity])("capacity %s", (capacity) => {
    const makers = [bounded, broadcast, (capacity) => regionSize({ kind: "bounded", capacity })];
    for (const make of makers) {
      expect(throws(() => make(capacity), RangeError).message).toMatch(
        new RegExp(`capacity.*integer.*got ${capacity}`),
      );
    }
  });

  it.each([
    [() => bounded(), TypeError, /capacity.*undefined/],
    [() => bounded("3"), TypeError, /capacity.*"3"/],
    [() => bounded(3n), TypeError, /capacity.*3n/],
    [() => broadcast(0), RangeError, /capacity.*from 1/],
    [() => bounded(2 ** 24, { maxMessageBytes: 2 ** 28 }), RangeError, /2 GiB/],
    [() => regionSize({ kind: "queue" }), TypeError, /kind.*bounded.*"queue"/],
    [() => regionSize(), TypeError, /options/],
    [() => new RegionPool(), TypeError, /regionBytes/],
    [() => new RegionPool({ regionBytes: 4096, count: 0 }), RangeError, /count/],
    [() => new RegionPool({ regionBytes: 1, count: 1 }), RangeError, /regionBytes/],
    [
      () => bounded(9, { region: new RegionPool({ regionBytes: 512, count: 1 }) }),
      RangeError,
      /needs \d+.*512/,
    ],
    [() => broadcast(1)[0].subscribe({ from: "first" }), TypeError, /from.*"first"/],
  ])("arguments %#", (make, type, message) => expect(throws(make, type).message).toMatch(message));

  it.each([
    [null, TypeError, /options/],
    [{ codec: "f64" }, TypeError, /codec.*"f64"/],
    [{ codec: { encode() {}, decode() {} } }, TypeError, /defineCodec/],
    [{ maxSenders: 0 }, RangeError, /maxSenders/],
    [{ maxReceivers: 2.5 }, RangeError, /maxReceivers/],
    [{ maxMessageBytes: 0 }, RangeError, /maxMessageBytes/],
    [{ maxMessageBytes: 4, codec: codecs.f64 }, RangeError, /maxMessageBytes.*from 8/],
    [{ onRelease: 1 }, TypeError, /onRelease/],
    [{ region: new ArrayBuffer(8) }, TypeError, /SharedArrayBuffer.*got ArrayBuffer/],
    [{ region: new Uint8Array(8) }, TypeError, /got ArrayBuffer/],
    [{ region: new WebAssembly.Memory({ initial: 1 }) }, TypeError, /got ArrayBuffer/],
    [{ region: new SharedArrayBuffer(64) }, RangeError, /too short.*got 64/],
    [{ region: new Uint8Array(new SharedArrayBuffer(64), 3) }, RangeError, /aligned.*3/],
  ])("options %#", (options, type, message) => {
    expect(throws(() => bounded(1, options), type).message).toMatch(message);
  });
});

describe("wrong limits on a wait", () => {
  it.each([
    ["a bare number", 100, TypeError],
    ["null", null, TypeError],
    ["a bare signal", AbortSignal.abort(), TypeError],
    ["a bare Date", new Date(0), TypeError],
    ["a negative timeout", { timeout: -1 }, RangeError],
    ["a NaN timeout", { timeout: Number.NaN }, RangeError],
    ["a timeout as text", { timeout: "1" }, TypeError],
    ["an invalid deadline", { deadline: new Date("never") }, RangeError],
    ["a deadline as text", { deadline: "soon" }, TypeError],
    ["a signal that is not one", { signal: {} }, TypeError],
  ])("%s fails every form, even one that need not wait, and moves nothing", async (_, wait, type) => {
    const [tx, rx] = bounded(9);
    tx.trySend(1);
    const calls = [
      [tx, "send", 2],
      [tx, "sendMany", [2]],
      [rx, "recv"],
      [rx, "recvMany", [0]],
      [rx, "disconnected"],
    ];
    for (const [end, method, ...args] of calls) {
      await rejects(end[method](...args, wait), type);
      throws(() => end[`${method}Sync`](...args, wait), type);
    }
    expect(rx.drain()).toEqual([1]);
  });

  it("a signal on a Sync form is a TypeError", () => {
    throws(() => bounded(1)[1].recvSync({ signal: new AbortController().signal }), TypeError);
  });

  it("a timeout too long for a timer is not cut short", async () => {
    const [tx, rx] = bounded(1);
    const calls = [rx.recv({ timeout: 2 ** 40 }), rx.recv({ timeout: Infinity })];
    await rejects(rx.disconnected({ timeout: 5 }), "TIMEOUT");
    await tx.sendMany([1, 2]);
    expect(await Promise.all(calls)).toEqual([1, 2]);
  });
});

describe.each(KINDS)("a bad message leaves a $name working", (kind) => {
  const open = (options) => kind.open({ codec: codecs.structured, ...options });
  const boom = new Error("boom");
  const trapped = {
    get x() {
      throw boom;
    },
  };

  it.each([
    ["a function", { rows: [{ run() {} }] }, "ENCODE", /rows\[0\]\.run/],
    ["a symbol", [Symbol("s")], "ENCODE", /symbol/i],
    ["an endpoint", { reply: bounded(1)[0] }, "ENCODE", /transfer\(\)/],
    ["a getter that throws", trapped, "ENCODE", /boom/],
    ["too many bytes", new Uint8Array(2 ** 20 + 1), "TOO_LARGE", /maxMessageBytes/],
    ["too many levels", nested(100_000), "TOO_LARGE", /nest|deep/],
  ])("%s", async (_, value, code, message) => {
    const [tx, rx] = open();
    const error = await rejects(put(tx, value), code);
    expect(error.message).toMatch(message);
    expect(error.value === value).toBe(true);
    expect(rx.tryRecv()).toBe(EMPTY);
    expect(await pass(tx, rx, nested(1000))).toEqual(nested(1000));
  });

  it("a getter that closes the sender sends nothing", async () => {
    const [tx, rx] = open();
    const value = {
      get x() {
        return tx.close();
      },
    };
    await rejects(put(tx, value), "CLOSED");
    throws(() => rx.tryRecv(), "DISCONNECTED");
  });

  it("a failed decode consumes that one message", async () => {
    const [tx, rx] = open({ codec: unlucky });
    expect((await rejects(pass(tx, rx, 13), "DECODE")).cause.message).toBe("unlucky");
    if (kind.kind === "oneshot") await rejects(rx.recv(), "DISCONNECTED");
    else expect(await pass(tx, rx, 14)).toBe(14);
  });

  it("__proto__ as a key stays data", async () => {
    const value = await pass(...open(), JSON.parse('{"__proto__":{"admin":true}}'));
    expect([Object.keys(value), value.admin, {}.admin]).toEqual([["__proto__"], undefined, undefined]);
  });
});

describe("messages", () => {
  it.each(["trySend", "sendSync", "send", "sendOverwrite"])(
    "a getter may itself send, under %s",
    async (method) => {
      const [tx, rx] = bounded(4);
      await tx[method]({
        before: "outer",
        get x() {
          tx[method]({ inner: "y".repeat(3000) });
          return 1;
        },
        after: "outer",
      });
      expect(rx.drain()).toEqual([{ inner: "y".repeat(3000) }, { before: "outer", x: 1, after: "outer" }]);
    },
  );

  it.each([
    ["i32", 2 ** 31],
    ["i32", 0.5],
    ["u32", -1],
    ["u8", 256],
    ["i64", 1],
    ["u64", -1n],
    ["f64", "1"],
    ["string", 1],
  ])("codecs.%s refuses %s in every form", async (name, value) => {
    const [tx, rx] = bounded(2, { codec: codecs[name], maxSenders: 1, maxReceivers: 1 });
    for (const method of ["trySend", "sendSync", "sendOverwrite"]) throws(() => tx[method](value), "ENCODE");
    for (const method of ["trySendMany", "sendManySync"]) throws(() => tx[method]([value]), "ENCODE");
    await rejects(tx.send(value), "ENCODE");
    await rejects(tx.sendMany([value]), "ENCODE");
    expect(rx.length).toBe(0);
  });

  it.each(["😀", "漢", "ж"])("%s at every offset is whole or TOO_LARGE", (wide) => {
    for (const maxMessageBytes of [64, 300]) {
      const [tx, rx] = bounded(200, { codec: codecs.string, maxMessageBytes });
      const fitting = "a".repeat(maxMessageBytes - Buffer.byteLength(wide));
      for (let at = 0; at <= fitting.length; at++) {
        const exact = fitting.slice(0, at) + wide + fitting.slice(at);
        tx.sendSync(exact);
        throws(() => tx.sendSync(`${exact}a`), "TOO_LARGE");
        expect(rx.drain()).toEqual([exact]);
      }
    }
  });
});

describe("attach", () => {
  it.each([undefined, null, 7, "handle", {}, { sabchan: 1 }])("refuses %o", (value) => {
    throws(() => attach(value), "BAD_HANDLE");
  });

  it("refuses an endpoint, JSON, and another layout version, and the handle stays good", () => {
    const [tx, rx] = bounded(1);
    const handle = tx.transfer();
    for (const wrong of [rx, JSON.parse(JSON.stringify(handle))]) throws(() => attach(wrong), "BAD_HANDLE");
    expect(throws(() => attach({ ...handle, sabchan: 999 }), "BAD_HANDLE").message).toMatch(/version/);
    expect(attach(handle).trySend(1)).toBe(true);
  });

  it("checks a custom codec by name, and can be tried again", () => {
    const [tx, rx] = bounded(1, { codec: unlucky });
    const handle = tx.transfer();
    const other = defineCodec({ name: "other", encode: (bytes) => bytes, decode: (bytes) => bytes });
    for (const codec of [undefined, other, codecs.u8]) {
      expect(throws(() => attach(handle, { codec }), "BAD_HANDLE").message).toMatch(/unlucky/);
    }
    attach(handle, { codec: unlucky }).sendSync(5);
    expect(rx.tryRecv()).toBe(5);
  });
});
