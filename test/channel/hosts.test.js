import { createRequire } from "node:module";
import { inspect } from "node:util";
import { runInNewContext } from "node:vm";
import { attach, bounded, ChannelError, codecs, EMPTY, RegionPool } from "sabchan";
import { describe, expect, it } from "vitest";
import { throws } from "../conformance/assert.js";
import { KINDS, pass } from "../conformance/kinds.js";
import { libraryScript } from "../support/script.js";
import { inProcess, moduleOf, onThread } from "../support/threads.js";

const load = createRequire(import.meta.url);

/** The library in a realm with only ECMAScript's globals, and no code from strings. */
function bareCopy(prelude = "") {
  const module = { exports: {} };
  const source = `${prelude};${libraryScript()}`;
  runInNewContext(source, { module }, { contextCodeGeneration: { strings: false } });
  return module.exports;
}

describe("two copies of the library", () => {
  const other = load("sabchan");

  it.each(KINDS)("share a $name, EMPTY and errors", async (kind) => {
    expect(other.attach).not.toBe(attach);
    const [tx, rx] = kind.open();
    const theirs = other.attach(rx.transfer());
    expect(theirs.tryRecv()).toBe(EMPTY);
    expect(await pass(tx, theirs, 1)).toBe(1);
    tx.close();
    expect(throws(() => theirs.tryRecv(), "DISCONNECTED")).toBeInstanceOf(ChannelError);
  });

  it("accept each other's codecs", () => {
    const json = {
      name: "json",
      encode: (value) => Buffer.from(JSON.stringify(value)),
      decode: (bytes) => JSON.parse(Buffer.from(bytes)),
    };
    for (const codec of [other.codecs.struct({ id: "u32" }), other.defineCodec(json)]) {
      const [tx, rx] = bounded(1, { codec });
      tx.sendSync({ id: 1 });
      expect(attach(rx.transfer(), { codec }).tryRecv()).toEqual({ id: 1 });
    }
  });
});

describe("an endpoint", () => {
  it("prints its state", () => {
    const [tx, rx] = bounded(4, { codec: codecs.f64 });
    tx.trySend(1);
    rx.clone();
    expect(inspect({ tx })).toContain(
      "Sender(bounded, f64) { length: 1, capacity: 4, senders: 1, receivers: 2 }",
    );
    expect(inspect(tx.downgrade())).toMatch(/^WeakSender/);
    tx.close();
    rx.transfer();
    expect([inspect(tx), `${rx}`]).toEqual([
      "Sender(bounded, f64) { closed }",
      "Receiver(bounded, f64) { transferred }",
    ]);
    expect(inspect(new RegionPool({ regionBytes: 1024, count: 2 }))).toMatch(/available: 2/);
  });

  it("cannot be posted, however deep in a message, and nor can a weak sender or a pool", () => {
    const [tx, rx] = bounded(1);
    for (const value of [tx, rx, tx.downgrade(), new RegionPool({ regionBytes: 1024, count: 1 })]) {
      expect(() => structuredClone({ deep: [value] })).toThrow(/transfer\(\)/);
    }
    expect(tx.trySend(1)).toBe(true);
  });
});

describe("with only ECMAScript globals", () => {
  it.each(KINDS)("try calls work on a $name", async (kind) => {
    const bare = bareCopy();
    const text = "é漢😀\ud800".repeat(300);
    const [tx, rx] = kind.open({ codec: codecs.structured });
    const theirs = bare.attach(rx.transfer());
    expect(bare.trySelect({ theirs })).toBe(EMPTY);
    const sent = tx.swap?.(text) ?? tx.send(text);
    expect(theirs.tryRecv()).toBe(text);
    await sent;
    theirs.close();
  });

  it("channels can be created, and a timeout that needs a timer is UNSUPPORTED", async () => {
    const bare = bareCopy();
    const [tx, rx] = bare.bounded(2, { codec: bare.codecs.string });
    expect([tx.trySend("é".repeat(999)), rx.tryRecv()]).toEqual([true, "é".repeat(999)]);
    await expect(rx.recv({ timeout: 60_000 })).rejects.toMatchObject({ code: "UNSUPPORTED" });
    expect([tx.trySend("next"), await rx.recv()]).toEqual([true, "next"]);
  });
});

it("without SharedArrayBuffer, importing works and creating names the two headers", () => {
  const bare = bareCopy("delete globalThis.SharedArrayBuffer");
  const regionBytes = bare.regionSize({ kind: "oneshot" });
  for (const create of [
    () => bare.bounded(1),
    bare.oneshot,
    () => new bare.RegionPool({ regionBytes, count: 1 }),
  ]) {
    expect(throws(create, "UNSUPPORTED").message).toMatch(
      /Cross-Origin-Opener-Policy.*Cross-Origin-Embedder-Policy/,
    );
  }
});

describe("the conformance suite passes", () => {
  const conform = async (_, folder, mayBlock) => {
    // Built this way so that the test runner does not rewrite the import.
    const importFile = (name) => new Function("url", "return import(url)")(folder + name);
    const [{ conformanceCases }, { nodeHost }] = await Promise.all(
      ["suite.js", "node-host.js"].map(importFile),
    );
    const cases = conformanceCases({ ...nodeHost, mayBlock }).filter(
      ({ name }) => !/carries|dirty/.test(name),
    );
    for (const { run } of cases) await run();
    return { cases: cases.length, waits: globalThis.waits };
  };
  const folder = new URL("../conformance/", import.meta.url).href;

  it("with no waitAsync on the main thread", async () => {
    const { cases } = await inProcess(conform, { prelude: "delete Atomics.waitAsync", args: [folder, true] });
    expect(cases).toBeGreaterThan(100);
  });

  it("on a main thread that may not block, where only the Sync calls reach Atomics.wait", async () => {
    const prelude =
      "globalThis.waits = 0; Atomics.wait = () => { waits++; throw new TypeError('may not block'); }";
    const { waits } = await inProcess(conform, { prelude, args: [folder, false] });
    expect(waits).toBe(2 * KINDS.length);
  });
});

it("every Sync form is UNSUPPORTED on a thread that may not block, and moves nothing", () => {
  const bare = bareCopy("Atomics.wait = () => { throw new TypeError('may not block'); }");
  const [tx, rx] = bare.bounded(9);
  tx.trySend(1);
  const calls = [
    () => tx.sendSync(2),
    () => tx.sendManySync([2]),
    () => tx.disconnectedSync(),
    () => rx.recvSync(),
    () => rx.recvManySync([0]),
    () => bare.selectSync({ rx }),
    () => [...rx],
  ];
  for (const call of calls) throws(call, "UNSUPPORTED");
  expect([...rx.drain()]).toEqual([1]);
});

describe("a pending call that is all a thread has left keeps it alive until it settles", () => {
  const waitAlone = async ({ KINDS, put, select }) => {
    const got = [];
    for (const kind of KINDS) {
      for (const wait of [(rx) => rx.recv({ timeout: 1e9 }), async (rx) => (await select({ rx })).value]) {
        const [tx, rx] = kind.open({ onRelease() {} });
        setTimeout(() => put(tx, 1), 2).unref();
        got.push(await wait(rx));
      }
    }
    // Neither an abandoned wait nor an awaited release may keep it alive afterwards.
    const [tx, rx] = KINDS[0].open({ onRelease() {} });
    tx.transfer();
    await rx.disconnected({ signal: AbortSignal.timeout(2) }).catch(() => got.push("aborted"));
    return got;
  };
  const expected = [...Array(2 * KINDS.length).fill(1), "aborted"];

  it.each(["", "delete Atomics.waitAsync"])("in a process (%s)", async (prelude) => {
    expect(await inProcess(waitAlone, { prelude })).toEqual(expected);
  });

  it("in a worker", async () => {
    const startWorker = ({ load }, href) => {
      const { Worker } = load("node:worker_threads");
      const worker = new Worker(new URL(href), { stdout: true });
      return load("node:stream/consumers").json(worker.stdout);
    };
    expect(await onThread(startWorker, moduleOf(waitAlone).href)).toEqual(expected);
  });
});
