// How a worker ended, as its peers are told.

import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { bounded, supervise } from "sabchan";
import { describe, expect, it } from "vitest";
import { open, start } from "./harness.js";

const LIBRARY = JSON.stringify(new URL("../../dist/index.js", import.meta.url));

/** Runs `body` in a worker that has attached `tx`. Returns what was received, and the error after it. */
async function endOf(body, { isSupervised = false, capacity = 4 } = {}) {
  const [tx, rx] = bounded(capacity);
  const handle = tx.transfer();
  const source = `import { workerData } from "node:worker_threads"; import { attach } from ${LIBRARY};
    const tx = attach(workerData); ${body}`;
  const worker = new Worker(new URL(`data:text/javascript,${encodeURIComponent(source)}`), {
    workerData: handle,
    stderr: true,
  });
  if (isSupervised) supervise(worker, handle);
  await new Promise((resolve) => worker.on("error", () => {}).on("exit", resolve));
  const received = rx.drain();
  const { code, exitCode, cause } = await rx.recv({ timeout: 0 }).catch((error) => error);
  return { received, code, exitCode, cause: cause && [cause.name, cause.code, cause.message] };
}

const BOOM = `Object.assign(new TypeError("boom"), { code: "E_BOOM" })`;
const cause = ["TypeError", "E_BOOM", "boom"];
const onExit = (body) => `process.on("exit", () => { ${body} });`;
const SUMMARY = onExit(`tx.sendSync("summary")`);

describe.each([true, false])("a worker (supervised: %s)", (isSupervised) => {
  const clean = { code: "DISCONNECTED" };
  const lost = (exitCode, cause) => ({ code: "PEER_LOST", exitCode, cause });

  it.each([
    ["returns", "", clean],
    ["calls process.exit(0)", "process.exit(0)", clean],
    [
      "handles its own uncaught error",
      `process.on("uncaughtException", () => {}); setTimeout(() => { throw 1 })`,
      clean,
    ],
    ["throws", `setTimeout(() => { throw ${BOOM} })`, lost(1, cause)],
    ["leaves a rejection unhandled", `Promise.reject(${BOOM})`, lost(1, cause)],
    [
      "exits from its handler",
      `process.on("uncaughtException", () => process.exit(4)); throw ${BOOM}`,
      lost(4, cause),
    ],
    ["sets an exit code", "process.exitCode = 2", lost(2)],
    ["awaits what can never come", "await new Promise(() => {})", lost(13)],
    ["sets an exit code in a later exit listener", onExit("process.exitCode = 5"), lost(5)],
    ["exits from a later exit listener", onExit("process.exit(6)"), lost(6)],
    ["throws from a later exit listener", onExit(`throw ${BOOM}`), lost(1, cause)],
  ])("that %s gets its exit listener's message through, and says how it ended", async (_, body, expected) => {
    expect(await endOf(SUMMARY + body, { isSupervised })).toEqual({ received: ["summary"], ...expected });
  });

  it("that removes every exit listener still closes", async () => {
    expect(await endOf(`process.removeAllListeners("exit")`, { isSupervised })).toEqual({
      received: [],
      ...clean,
    });
  });

  it("that exits with a send still waiting has cut its stream off", async () => {
    const end = await endOf("tx.send(1); tx.send(2); process.exit(0)", { isSupervised, capacity: 1 });
    expect(end).toEqual({ received: [1], ...lost(0) });
  });
});

describe("a worker's pending calls, as it ends,", () => {
  /** Runs `body` in a worker that has attached `endpoint`. Rejects if the worker fails. */
  function run(endpoint, body) {
    const source = `import { workerData } from "node:worker_threads"; import { attach } from ${LIBRARY};
      const endpoint = attach(workerData.handle); const { count } = workerData; ${body}`;
    const count = new Int32Array(new SharedArrayBuffer(4));
    const worker = new Worker(new URL(`data:text/javascript,${encodeURIComponent(source)}`), {
      workerData: { handle: endpoint.transfer(), count },
    });
    return once(worker, "exit").then(([exitCode]) => ({ exitCode, count: count[0] }));
  }

  it.each([
    ["recv", 1, "endpoint.recv()"],
    ["for await", 1, "(async () => { for await (const _ of endpoint); })()"],
    ["disconnected", 1, "endpoint.disconnected()"],
    ["send", 0, "endpoint.sendMany([1, 2])"],
  ])("do not fail it: an unreferenced %s", async (_, side, call) => {
    expect((await run(bounded(1)[side], `endpoint.unref(); ${call}`)).exitCode).toBe(0);
  });

  it.each(["", onExit("endpoint.close()"), onExit("endpoint.recvSync(); count[0]++")])(
    "take nothing, although they wait only for the event loop %s",
    async (listener) => {
      const [tx, rx] = bounded(8192);
      tx.trySendMany(Array(8192).fill(1));
      const { count } = await run(
        rx.clone(),
        `${listener}
        for (;;) {
          const before = endpoint.length;
          const received = endpoint.recv();
          if (endpoint.length === before) process.exit(0);
          count[0] += await received;
          Atomics.wait(count, 0, count[0], 1);
        }`,
      );
      expect(count + rx.length).toBe(8192);
    },
  );
});

describe("a supervisor tells of", () => {
  async function errorAfter(ending, options) {
    const { tx, rx } = open("bounded");
    const { next, end, exited } = start({ role: "hold", handles: [tx.transfer()] }, options);
    if (ending) await next();
    const failed = rx.recv().catch((error) => error);
    await (ending ? end(ending) : exited);
    return { error: await failed };
  }

  it("terminate(), by its exit code alone", async () => {
    const { error } = await errorAfter("terminate");
    expect([error.code, error.exitCode, "cause" in error]).toEqual(["PEER_LOST", 1, false]);
  });

  it("running out of memory", async () => {
    expect((await errorAfter("out of memory")).error.cause.code).toBe("ERR_WORKER_OUT_OF_MEMORY");
  });

  it.each([
    [new URL("./no-such-worker.js", import.meta.url), /Cannot find module.*no-such-worker/],
    [new URL("data:text/javascript,export export"), /SyntaxError/],
  ])("a failure to load %s", async (script, text) => {
    const { error } = await errorAfter(undefined, { script });
    expect([String(error.cause), error.exitCode]).toEqual([expect.stringMatching(text), 1]);
  });

  it("the end of a worker whose listeners have all been removed", async () => {
    const { tx, rx } = open("bounded");
    const { worker, next } = start({ role: "hold", handles: [tx.transfer()] });
    await next();
    worker.removeAllListeners("exit").terminate();
    await expect(rx.recv()).rejects.toMatchObject({ code: "PEER_LOST" });
  });
});
