// Whole programs about loading, printing, closing and dying that have no counterpart with a plain worker. Each runs in
// a process of its own, prints `stdout`, and exits by itself. `worker` is worker.js, and `main` may use `open(options)`.

import { deepStrictEqual, match } from "node:assert";
import { join } from "node:path";
import { ROOT, run, scratchFolder } from "../examples/programs.js";

const PRELUDE = `import { expose, workerPool } from "sabchan/workers";
  import fs from "node:fs";
  import process from "node:process";
  import { setTimeout as sleep } from "node:timers/promises";
  import threads from "node:worker_threads";
  const open = (options, file = "./worker.js") => workerPool(new URL(file, import.meta.url), { size: 1, ...options });
`;

const loading = {
  "a worker may make a pool of its own before it calls expose": {
    files: { "inner.js": "expose({ add: (a, b) => a + b });" },
    worker: 'const inner = open({}, "./inner.js"); expose({ add: (a, b) => inner.call.add(a, b) });',
    main: "console.log(String(await open().call.add(1, 2)));",
    stdout: "3\n",
  },
  "the last expose counts, though an earlier one came by require": {
    files: { "helper.cjs": 'require("sabchan/workers").expose({ who: () => "helper" });' },
    worker: 'import "./helper.cjs"; expose({ who: () => "worker" });',
    main: "console.log(await open().call.who());",
    stdout: "worker\n",
  },
  "an import's expose does not count while the worker's own module awaits": {
    files: { "other.js": 'export const NAME = "worker"; expose({ who: () => "other" });' },
    worker: 'import { NAME } from "./other.js"; await sleep(100); expose({ who: () => NAME });',
    main: `console.log(await open().call.who());
      console.log(await workerPool(() => new threads.Worker(new URL("./worker.js", import.meta.url))).call.who());`,
    stdout: "worker\nworker\n",
  },
  "a preload that makes a pool does not start workers without end": {
    on: /node/,
    flags: ["--import", "./preload.js"],
    files: { "preload.js": 'fs.appendFileSync("threads", "."); globalThis.pool = open();' },
    worker: "expose({ nest: (depth) => (depth > 0 ? pool.call.nest(depth - 1) : sleep(100)) });",
    main: `for (const depth of [0, 1]) {
        await pool.call.nest(depth);
        console.log(fs.readFileSync("threads", "utf8"));
      }`,
    stdout: "..\n...\n",
  },
  "a preload that calls its pool does not start workers without end": {
    on: /node/,
    flags: ["--import", "./preload.js"],
    files: { "preload.js": 'fs.appendFileSync("threads", "."); globalThis.one = await open().call.one();' },
    worker: "expose({ one: () => 1 });",
    main: 'console.log(one, fs.readFileSync("threads", "utf8"));',
    stdout: "1 ..\n",
  },
  "a failed load keeps its code and its stack, though a field cannot be cloned": {
    worker: 'throw Object.assign(new Error("no database"), { code: "ECONNREFUSED", retry() {} });',
    main: `const { cause } = await open().call.any().catch((error) => error);
      console.log(cause.code, String(cause.stack.includes("worker.js")));`,
    stdout: "ECONNREFUSED true\n",
  },
  "a pool grows to its size once a failure to load has passed": {
    files: { broken: "" },
    worker: `if (fs.existsSync("broken")) throw new Error("not yet");
      expose({ async meet(count) { for (Atomics.add(count, 0, 1); Atomics.load(count, 0) < 3; ) await sleep(2); } });`,
    main: `const pool = open({ size: 3 });
      console.log((await pool.call.meet().catch((error) => error)).cause.message);
      fs.rmSync("broken");
      await sleep(1050);
      const count = new Int32Array(new SharedArrayBuffer(4));
      await Promise.all([1, 2, 3].map(() => pool.call.meet(count)));
      console.log(String(pool.size));`,
    stdout: "not yet\n3\n",
  },
};

const afterLoudPreload = (task, printed) => ({
  on: /node/,
  files: { "loud.cjs": 'console.log("one"); console.log("two");' },
  worker: `expose({ task: () => ${task} });`,
  main: `const pool = open({ workerOptions: { execArgv: ["--require", "./loud.cjs"] } });
    await new Promise((resolve) => process.nextTick(resolve));
    pool.callSync.task();`,
  stdout: `one\ntwo\n${printed}`,
});

const printing = {
  "what a preload prints is not lost while the owner is blocked": afterLoudPreload("0", ""),
  "nor is it overtaken": afterLoudPreload('console.log("three")', "three\n"),
  "a program whose queued calls print exits by itself": {
    worker: 'expose({ async work() { await fs.promises.stat("."); console.log("done"); } });',
    main: "const { call } = open(); await Promise.all(Array.from({ length: 1000 }, () => call.work()));",
    stdout: "done\n".repeat(1000),
  },
  "what a call printed is out before its caller goes on, even to process.exit": {
    worker: "expose({ say(...words) { for (const word of words) console.log(word); } });",
    main: `const pool = open();
      await pool.call.say("a", "b");
      console.log("c");
      pool.callSync.say("d", "e");
      console.log("f");
      pool.callSync.say("g", "h");
      process.exit(0);`,
    stdout: "a\nb\nc\nd\ne\nf\ng\nh\n",
  },
  "what a worker prints between calls is not held back": {
    worker:
      'expose({ later: () => void setTimeout(() => console.log("a") ?? console.log("b") ?? fs.writeFileSync("said", ""), 20) });',
    main: `await open().call.later();
      while (!fs.existsSync("said")) await sleep(5);
      await sleep(100);
      fs.writeSync(1, "c\\n");`,
    stdout: "a\nb\nc\n",
  },
  "an exit listener of the program's may still make a blocking call": {
    worker: "let count = 0; expose({ count: () => ++count });",
    main: `const pool = open();
      await pool.call.count();
      process.on("exit", () => console.log(String(pool.callSync.count())));`,
    stdout: "2\n",
  },
};

const HELD_OPEN = `import { createServer } from "node:net";
  expose({ work() {
    setInterval(() => {}, 5);
    // Deno would need leave to listen.
    if (!("Deno" in globalThis)) createServer().listen(0, "127.0.0.1");
    fs.createWriteStream("log").end("written");
  } });`;

/** A guest makes four calls, and the pool is closed during the first. That and the third end with `last`. */
const closingOn = (last, results, first = "") => ({
  files: {
    "guest.js": `import { connect } from "sabchan/workers";
      const { call } = connect(threads.workerData);
      const calls = [0, 1, 2, 3].map((n) => call.work(n).catch(({ code }) => code));
      fs.writeFileSync("called", "");
      console.log((await Promise.all(calls)).join());`,
  },
  worker: `import { retire } from "sabchan/workers";
    expose({ async work(n) {
      ${first};
      fs.writeFileSync("started", "");
      while (!fs.existsSync("closing")) await sleep(5);
      if (n % 2 === 0) { ${last} }
      return n;
    } });`,
  main: `const pool = open();
    new threads.Worker(new URL("./guest.js", import.meta.url), { workerData: pool.address });
    while (!fs.existsSync("started") || !fs.existsSync("called")) await sleep(5);
    const closed = pool.close();
    await sleep(10);
    fs.writeFileSync("closing", "");
    await closed;`,
  stdout: `${results}\n`,
});

const ending = {
  "close waits for writes, but not for an interval or a socket": {
    worker: HELD_OPEN,
    main: 'const pool = open(); await pool.call.work(); await pool.close(); console.log(fs.readFileSync("log", "utf8"));',
    stdout: "written\n",
  },
  "nor does a program that leaves its pool open": {
    worker: `${HELD_OPEN} process.on("exit", () => console.log(fs.readFileSync("log", "utf8")));`,
    main: "await open().call.work();",
    stdout: "written\n",
  },
  "a cancelled call has its grace, though close follows the abort": {
    worker: `expose({ async job(signal) {
      fs.writeFileSync("lock", "");
      try { await sleep(60_000, 0, { signal }); } finally { await sleep(50); fs.rmSync("lock"); }
    } });`,
    main: `const pool = open({ cancelGrace: 30_000 });
      const controller = new AbortController();
      const job = pool.with({ signal: controller.signal }).call.job(controller.signal).catch(({ name }) => name);
      while (!fs.existsSync("lock")) await sleep(5);
      controller.abort();
      await pool.close();
      console.log(await job, String(fs.existsSync("lock")));`,
    stdout: "AbortError false\n",
  },
  "a rejection that kills an idle worker is printed": {
    worker: `fs.appendFileSync("threads", ".");
      expose({ save: () => void setTimeout(() => Promise.reject(new Error("audit failed")), 20) });`,
    main: `await open().call.save();
      while (fs.readFileSync("threads", "utf8") === ".") await sleep(5);`,
    stderr: /the worker was lost: audit failed/,
  },
  "onError may make a blocking call, after a death or a failed disposal": {
    worker: `import { retire } from "sabchan/workers";
      expose({
        one: () => 1,
        die: () => void setTimeout(() => { throw new Error("died"); }, 20),
        retire,
        [Symbol.dispose]() { throw new Error("not disposed of"); },
      });`,
    main: `let heard = 0;
      const onError = (error) => console.log((error.cause ?? error).message, String(pool.callSync.one()), String(++heard));
      const pool = open({ onError });
      await pool.call.die();
      while (heard < 1) await sleep(5);
      await pool.call.retire();
      while (heard < 2) await sleep(5);`,
    stdout: "died 1 1\nnot disposed of 1 2\n",
    // Deno itself prints a worker's uncaught error.
    stderr: /^(error: Uncaught \(in worker .*\) Error: died\n( .*\n)+)?$/,
  },
  "close serves what a guest has had accepted, though workers die": closingOn(
    "process.exit(1)",
    "PEER_LOST,1,PEER_LOST,3",
  ),
  "close serves what a guest has had accepted, though its worker has retired": closingOn(
    "",
    "0,1,2,3",
    "retire()",
  ),
  "threads that end without closing their connections do not use up a service's places": {
    worker: `import { connect } from "sabchan/workers";
      const asOtherThreads = (address) => Array.from({ length: 100 }, (_, id) => connect({ ...address, id }));
      expose({ fill: async (address) => (await Promise.all(asOtherThreads(address).map(({ call }) => call.one()))).length });`,
    main: `import { connect, serve } from "sabchan/workers";
      const { address } = serve({ one: () => 1 });
      const pool = open();
      await pool.call.fill(address);
      await pool.close();
      await sleep(200);
      await connect(address).call.one();
      // The service has no turn between these.
      console.log(String(Array.from({ length: 100 }, (_, id) => connect({ ...address, id })).length));`,
    stdout: "100\n",
  },
  "a blocked caller hears of a worker that was ended with no exit event": {
    on: /node/,
    worker: "expose({ one: () => 1, eat() { for (const all = []; ; ) all.push({ all }); } });",
    main: `const options = { resourceLimits: { maxOldGenerationSizeMb: 16 } };
      const { callSync } = workerPool(() => new threads.Worker("./worker.js", options));
      try { callSync.eat(); } catch ({ code }) { console.log(code, callSync.one()); }`,
    stdout: "PEER_LOST 1\n",
  },
};

async function check(runtime, { files, worker, main, flags = [], stdout = "", stderr = /^$/ }) {
  // Inside the repository, where "sabchan" resolves to the built package.
  const scratch = scratchFolder(join(ROOT, "build"));
  try {
    for (const [name, text] of Object.entries({ ...files, "worker.js": worker, "main.js": main }))
      scratch.write({ [name]: name.endsWith(".js") ? PRELUDE + text : text });
    const options = { cwd: scratch.path, env: runtime.env, timeout: 20_000 };
    const outcome = await run(runtime.path, [...runtime.args, ...flags, "main.js"], options);
    match(outcome.stderr, stderr);
    deepStrictEqual([outcome.code, outcome.stdout], [0, stdout]);
  } finally {
    scratch.remove();
  }
}

/** `runtime` is as `runtimeBinary` gives it, with a `name`. */
export const threadCases = (runtime) =>
  Object.entries({ ...loading, ...printing, ...ending })
    .filter(([, { on }]) => on?.test(runtime.name) ?? true)
    .map(([name, program]) => ({ name, run: () => check(runtime, program) }));
