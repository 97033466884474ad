// What pools do with Node's processes, paths and workers.

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { inspect } from "node:util";
import { Worker } from "node:worker_threads";
import { bounded, defineCodec } from "sabchan";
import { expose, transfer, workerPool } from "sabchan/workers";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { until } from "../browser/cases.js";
import { linesOf, ROOT, scratchFolder } from "../examples/programs.js";
import { retainedBytes } from "../scaling/measure.js";

const WORKER = new URL("worker.js", import.meta.url);

// Inside the repository, where "sabchan" resolves to the built package.
const scratch = scratchFolder(join(ROOT, "build"));
afterAll(scratch.remove);

function moduleOf(name, code) {
  scratch.write({ [name]: `import { expose, workerPool } from "sabchan/workers";\n${code}` });
  return join(scratch.path, name);
}

function open(source, options) {
  const pool = workerPool(source, { size: 1, ...options });
  onTestFinished(() => pool.terminate());
  return pool;
}

const failureOf = (promise) => promise.then(expect.unreachable, (error) => error);

describe("a program", () => {
  test("lives while a call is pending, keeps what its workers print, and exits with its pool open", async () => {
    moduleOf(
      "printer.js",
      `expose({
        print: () => new Promise((done) => setTimeout(() => done([1, 2, 3].forEach((n) => console.log(n))), 50)),
        never: () => new Promise(() => {}),
      });`,
    );
    moduleOf(
      "main.js",
      `const pool = workerPool("./printer.js", { size: 1, concurrency: 2, cancelGrace: Infinity });
      await pool.with({ runTimeout: 1 }).call.never().catch((error) => console.log(error.code));
      pool.with({ timeout: 600_000 }).call.print();`,
    );
    expect(await linesOf(["main.js"], { cwd: scratch.path })).toEqual(["TIMEOUT", "1", "2", "3"]);
  });

  test("may require the library, on a Node that lacks getBuiltinModule", async () => {
    scratch.write({
      "old.cjs": "process.getBuiltinModule = undefined;",
      "both.cjs": `const { expose, workerPool } = require("sabchan/workers");
        const { ChannelError } = require("sabchan");
        expose({ add: (a, b) => a + b });
        if (require("node:worker_threads").isMainThread) {
          const pool = workerPool(__filename);
          console.log(pool.callSync.add(1, 2));
          pool.close().then(() => pool.call.add()).catch((error) => console.log(error.constructor === ChannelError));
        }`,
    });
    expect(await linesOf(["-r", "./old.cjs", "both.cjs"], { cwd: scratch.path })).toEqual(["3", "true"]);
  });
});

describe("a worker", () => {
  test("gets workerOptions, and a blocked caller hears that it ran out of memory", () => {
    const path = moduleOf(
      "hungry.js",
      `import { workerData } from "node:worker_threads";
      expose(new (class {
        #greeting = workerData;
        greet() { return this.#greeting; }
        eat() { for (const all = []; ; ) all.push({ all }); }
      })());`,
    );
    const workerOptions = { workerData: "hello", resourceLimits: { maxOldGenerationSizeMb: 16 } };
    const { callSync } = open(path, { workerOptions });
    const cause = expect.objectContaining({ code: "ERR_WORKER_OUT_OF_MEMORY" });
    expect(callSync.eat).toThrow(expect.objectContaining({ code: "PEER_LOST", exitCode: 1, cause }));
    expect(callSync.greet()).toBe("hello");
    expect(callSync.constructor).toThrow("it has greet, eat");
  });

  test("from a function is replaced when it is terminated or exits, even under a blocked caller", async () => {
    const workers = [];
    const onError = vi.fn();
    const pool = open(() => workers[workers.push(new Worker(WORKER)) - 1], { onError });
    // Before it has loaded, which says nothing against its module.
    workers[0].terminate();
    const lost = failureOf(pool.call.never());
    await until(() => pool.running === 1);
    workers[1].terminate();
    expect(await lost).toMatchObject({ code: "PEER_LOST", exitCode: 1 });
    expect(() => pool.callSync.exit(4)).toThrow(expect.objectContaining({ code: "PEER_LOST", exitCode: 4 }));
    expect([pool.size, workers.length]).toEqual([1, 4]);
    expect(onError.mock.calls.map(([{ message }]) => message)).toEqual([
      "the worker was lost: it was terminated",
    ]);
  });

  test("that each call kills is replaced each time", async () => {
    const { call } = open(WORKER);
    const codes = [1, 2, 3, 4, 5];
    const [last, ...errors] = await Promise.all([
      call.echo(),
      ...codes.map((code) => failureOf(call.exit(code))),
    ]);
    expect([last, errors.map(({ exitCode }) => exitCode)]).toEqual([undefined, codes]);
  });

  test("that keeps dying by itself is not restarted in a loop", async () => {
    const path = moduleOf(
      "doomed.js",
      `import { parentPort } from "node:worker_threads";
      expose({});
      parentPort.on("message", () => setImmediate(() => process.exit(2)));`,
    );
    let starts = 0;
    const heard = [];
    const pool = open(() => ++starts && new Worker(path), { onError: ({ message }) => heard.push(message) });
    await until(() => pool.size === 0);
    expect(starts).toBe(4);
    expect(heard).toEqual([
      ...Array(3).fill("the worker was lost: exit code 2"),
      "the worker could not start: exit code 2",
    ]);
  });

  test.each([
    [
      "is missing",
      () => join(scratch.path, "missing.js"),
      { code: "ERR_MODULE_NOT_FOUND", url: expect.stringMatching(/\.js$/) },
    ],
    ["does not parse", () => moduleOf("torn.js", "{"), { name: "SyntaxError" }],
    ["exposes nothing", () => moduleOf("shy.js", ""), { message: expect.stringContaining("expose()") }],
  ])("whose module %s fails the calls with the cause", async (_, path, cause) => {
    const pool = open(path());
    expect(await failureOf(pool.call.any())).toMatchObject({ code: "PEER_LOST", cause });
    expect(pool.size).toBe(0);
  });

  test("is tried again for a later call, once its module has been mended", async () => {
    const pool = open(moduleOf("mended.js", "throw new Error()"));
    await failureOf(pool.call.one());
    moduleOf("mended.js", "expose({ one: () => 1 })");
    await vi.waitFor(async () => expect(await pool.call.one()).toBe(1), { timeout: 50_000, interval: 200 });
  });

  test("that is slow to fail its load fails the calls, though more keep coming", async () => {
    const path = moduleOf(
      "slow.js",
      `import { workerData } from "node:worker_threads";
      Atomics.wait(workerData, 0, 0);
      throw new Error("no database");`,
    );
    const gates = [];
    const start = () => {
      gates.push(new Int32Array(new SharedArrayBuffer(4)));
      return new Worker(path, { workerData: gates.at(-1) });
    };
    const fail = (gate) => Atomics.store(gate, 0, 1) && Atomics.notify(gate, 0);
    const pool = open(start, { size: 2 });
    const calls = [failureOf(pool.call.any()), failureOf(pool.call.any())];
    fail(gates[0]);
    await until(() => pool.size === 1);
    // Past the pause that follows a failed load.
    await sleep(1050);
    calls.push(failureOf(pool.call.any()));
    expect(gates.length).toBe(2);
    fail(gates[1]);
    for (const { cause } of await Promise.all(calls)) expect(cause.message).toBe("no database");
  });

  test("may take messages from its parent before it calls expose", async () => {
    const path = moduleOf(
      "listener.js",
      `import { parentPort } from "node:worker_threads";
      parentPort.once("message", () => setImmediate(() => expose({ one: () => 1 }))).on("message", () => {});`,
    );
    expect(await open(() => new Worker(path)).call.one()).toBe(1);
  });

  test("that outlasts a grace is stopped before its replacement is made, so it takes no more calls", async () => {
    const events = [];
    class Watched extends Worker {
      terminate() {
        events.push("stop");
        return super.terminate();
      }
    }
    const pool = open(() => events.push("start") && new Watched(WORKER), { concurrency: 2, cancelGrace: 0 });
    await failureOf(pool.with({ runTimeout: 1 }).call.never());
    await until(() => events.length === 3);
    expect(events).toEqual(["start", "stop", "start"]);
  });

  test("is not left waiting for the arguments of a cancelled call while its caller is busy", async () => {
    const path = moduleOf(
      "marker.js",
      `import { workerData } from "node:worker_threads";
      expose({ mark: (value) => Atomics.store(workerData, 0, value) });`,
    );
    const workerData = new Int32Array(new SharedArrayBuffer(4));
    const pool = open(path, { workerOptions: { workerData }, cancelGrace: Infinity });
    await pool.call.mark(0);
    const controller = new AbortController();
    const cancelled = failureOf(pool.with({ signal: controller.signal }).call.mark(1, workerData));
    // Time to claim it.
    Atomics.wait(workerData, 0, 0, 100);
    controller.abort();
    const next = pool.call.mark(2);
    for (let polls = 0; polls < 2000 && Atomics.wait(workerData, 0, 0, 10) === "timed-out"; ) polls++;
    expect(Atomics.load(workerData, 0)).toBe(2);
    await Promise.all([cancelled, next]);
  });

  test("has ended when any close or terminate resolves", async () => {
    for (const again of ["close", "terminate"]) {
      const worker = new Worker(WORKER);
      const pool = open(() => worker);
      pool.terminate();
      await pool[again]();
      expect(worker.threadId).toBe(-1);
    }
  });

  test("that no pool started is left alone by expose, as the main thread is", async () => {
    const tasks = {};
    expect(expose(tasks)).toBe(tasks);
    expect(await once(new Worker(WORKER), "exit")).toEqual([0]);
  });
});

describe("a pool", () => {
  test("follows fake timers for timeouts, and needs no timer to replace a worker or to close", async () => {
    vi.useFakeTimers();
    onTestFinished(() => vi.useRealTimers());
    const pool = open(WORKER, { cancelGrace: 5 });
    const steps = pool.with({ timeout: 3_600_000 }).stream.stuck();
    await steps.next();
    const timedOut = failureOf(steps.next());
    vi.advanceTimersByTime(3_600_000);
    expect((await timedOut).code).toBe("TIMEOUT");
    for (let n = 0; n < 2000; n++) expect(await pool.call.echo(n)).toBe(n);
    await pool.close();
  });

  test("leaves the event loop its turn, and keeps nothing of finished calls", async () => {
    const pool = open(WORKER);
    const { signal } = new AbortController();
    const makeCalls = async () => {
      const { call } = pool.with({ signal, timeout: 600_000 });
      await Promise.all(Array.from({ length: 10_000 }, (_, n) => call.echo({ n })));
    };
    let hasTurned = false;
    await pool.call.echo();
    setTimeout(() => (hasTurned = true));
    while (!hasTurned) await pool.call.echo();
    await makeCalls();
    const before = retainedBytes();
    await makeCalls();
    expect((retainedBytes() - before) / 10_000).toBeLessThan(50);
  });

  test("carries what the structured codec cannot, and fails the handles of a failed call", async () => {
    const pool = open(WORKER);
    let deep = [];
    for (let depth = 0; depth < 1100; depth++) deep = [deep];
    expect((await pool.call.echo(deep)).flat(Infinity)).toEqual([]);
    expect((await failureOf(pool.call.nest(7000))).code).toMatch(/^(DECODE|ENCODE)$/);
    expect(await pool.call.globals()).toEqual(["undefined", "undefined"]);
    const blocked = new (await import("node:net")).BlockList();
    blocked.addAddress("192.0.2.1");
    expect((await pool.call.echo(blocked)).check("192.0.2.1")).toBe(true);
    const bytes = Buffer.alloc(2e6, 1);
    const [first, second] = await pool.call.all(bytes, { bytes });
    expect([first === second.bytes, bytes.length]).toEqual([true, 2e6]);

    const [tx, rx] = bounded(1);
    await failureOf(pool.call.missing(tx.transfer()));
    expect((await failureOf(rx.recv())).cause.name).toBe("TypeError");
    const [custom, peer] = bounded(1, {
      codec: defineCodec({ name: "custom", encode: Buffer.from, decode: String }),
    });
    const calls = [pool.call.never(), pool.call.echo(custom.transfer())].map(failureOf);
    await Promise.all([pool.terminate(), ...calls]);
    expect((await failureOf(peer.recv())).code).toBe("PEER_LOST");
  });

  test("refuses bad input, and is logged without a call", async () => {
    const wrong = [
      [() => workerPool(), TypeError, "source"],
      [() => workerPool(() => {}), TypeError, "a Worker"],
      [() => workerPool(() => {}, { workerOptions: {} }), TypeError, "workerOptions"],
      [() => workerPool(WORKER, 4), TypeError, "options"],
      [() => workerPool(WORKER, { size: 0 }), RangeError, "size"],
      [() => workerPool(WORKER, { concurrency: 1.5 }), RangeError, "concurrency"],
      [() => workerPool(WORKER, { maxQueue: "1" }), TypeError, "maxQueue"],
      [() => workerPool(WORKER, { cancelGrace: Number.NaN }), RangeError, "cancelGrace"],
      [() => pool.with(AbortSignal.abort()), TypeError, "options"],
      [() => pool.with({ timeout: -1 }), RangeError, "timeout"],
      [() => pool.with({ runTimeout: "1" }), TypeError, "runTimeout"],
      [() => pool.with({ deadline: new Date("never") }), RangeError, "deadline"],
      [() => pool.with({ signal: {} }), TypeError, "signal"],
      [() => pool.with({ signal: new AbortController().signal }).callSync.echo(), TypeError, "signal"],
      [() => expose("tasks"), TypeError, "tasks"],
      [() => transfer({}, new ArrayBuffer(1)), TypeError, "transferables"],
    ];
    const pool = open(WORKER);
    for (const [action, type, word] of wrong) {
      expect(action).toThrow(type);
      expect(action).toThrow(word);
    }
    inspect([pool, pool.call, pool.callSync, pool.stream], { showHidden: true, getters: true });
    expect([pool.queued, pool.running]).toEqual([0, 0]);
  });
});

test("the library's own bundle holds nothing of pools, and theirs imports the library", () => {
  const read = (file) => readFileSync(join(ROOT, "dist", file), "utf8");
  for (const file of ["index.js", "cjs/index.js", "module/shared.js"])
    expect(read(file)).not.toContain("cancelGrace");
  for (const file of ["workers.js", "workers.node.js", "cjs/workers.js"])
    expect(read(file)).not.toContain("function bounded(");
});
