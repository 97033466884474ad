// The programs that must do the same in a pool's worker as in a plain one.
//
// `top` and `run` are the worker's top-level code and the body of its one function. `expected` is part of the outcome,
// so that two failures cannot pass by being alike. `on` limits the runtimes. Where `plainFailsOn`, a pool does better
// than a plain worker, and only `expected` is checked. `differs` names the runtimes on which one field is not compared,
// and `asyncOn` those on which `callSync` is not tried. Where a pool does worse, "By host" in workers-api.md says so.

import { execSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT } from "../../examples/programs.js";

const TOOLS = join(ROOT, "test/package");
const TSX = join(TOOLS, "node_modules/tsx");

/** tsx is one of the tools of `test:package`, which may not have run. */
export function installLoader() {
  if (!existsSync(TSX)) execSync("npm ci --no-audit --no-fund", { cwd: TOOLS, stdio: ["ignore", 2, 2] });
}

const NODE = /node/;
const NEW_NODE = /node-newest/;
const BOTH_WAYS = ["call", "callSync"];

const gives = (result) => ({ expected: { result } });

const typed = { top: "const one: number = 1;", run: "return one", ...gives(1) };

const moduleKinds = {
  "an ES module sees the same globals, arguments and import.meta": {
    workerOptions: { argv: ["a", 1], env: { COLOUR: "red" } },
    run: `return {
      require: typeof require, argv: process.argv.slice(1), execArgv: process.execArgv, colour: process.env.COLOUR,
      url: import.meta.url,
      globals: Object.entries(Object.getOwnPropertyDescriptors(globalThis))
        .flatMap(([name, { value, get }]) => (value === undefined && !get ? [] : name)).sort(),
    }`,
    ...gives({ colour: "red" }),
  },
  "an ES module is the main one": { differs: { result: /deno/ }, run: "return String(import.meta.main)" },
  "a CommonJS module is the main one": {
    on: NODE,
    file: "worker.cjs",
    run: "return { file: __filename, isMain: require.main === module, hasParent: Boolean(module.parent) }",
    ...gives({ hasParent: false }),
  },
  "a CommonJS module": { file: "worker.cjs", run: "return __filename === module.filename", ...gives(true) },
  "a top-level await": {
    plainFailsOn: /deno/,
    top: "await new Promise((done) => setTimeout(done, 30));",
    ...gives(1),
  },
  "a URL with a query": {
    plainFailsOn: /node|bun/,
    url: "worker.js?v=2#top",
    run: "return new URL(import.meta.url).search",
    ...gives("?v=2"),
  },
  "a name that needs escaping": { file: "a b%20#é.mjs", url: "a%20b%2520%23é.mjs", ...gives(1) },
  "a symbolic link": {
    links: { "link.js": "worker.js" },
    url: "link.js",
    run: "return import.meta.url.split('/').pop()",
  },
  "a path with no extension": { file: "worker.js", url: "worker", plainFailsOn: /deno/, ...gives(1) },
  TypeScript: { on: /newest|bun|deno/, file: "worker.ts", ...typed },
  "TypeScript, named by what it is compiled to": {
    on: /newest|bun|deno/,
    plainFailsOn: /./,
    file: "worker.mts",
    url: "worker.mjs",
    ...typed,
  },
  "a module that listens and posts to its parent": {
    top: `const heard = [];
      parentPort.on("message", (message) => message === "run" || heard.push(message)).unref();
      setTimeout(() => {}, 200);`,
    run: "return heard",
    ...gives([]),
  },
};

const preloads = {
  files: {
    "first.cjs": '(globalThis.order ??= []).push("require");',
    "second.mjs": 'await null; (globalThis.order ??= []).push("import");',
  },
  run: "return globalThis.order",
  ...gives(["require", "import"]),
};
const PRELOADS = ["--require", "./first.cjs", "--import", "./second.mjs"];

const hooked = {
  on: NODE,
  files: {
    "hooks.mjs": `export const load = (url, context, next) =>
      url.endsWith(".txt") ? { format: "module", source: "export default 7", shortCircuit: true } : next(url, context);`,
    "register.mjs": 'import { register } from "node:module"; register("./hooks.mjs", import.meta.url);',
    "seven.txt": "",
  },
  top: 'import seven from "./seven.txt";',
  run: "return seven",
  ...gives(7),
};

const withTsx = {
  on: NODE,
  plainFailsOn: /node-20/,
  file: "worker.ts",
  files: { "one.ts": "export enum Count { One = 1 }" },
  top: 'import { Count } from "./one.js";',
  run: "return Count.One",
  ...gives(1),
};
const TSX_LOADER = pathToFileURL(join(TSX, "dist/loader.mjs")).href;

const launches = {
  "preloads by flag": { on: NODE, flags: PRELOADS, ...preloads },
  "preloads by NODE_OPTIONS, before CommonJS": {
    on: NODE,
    env: { NODE_OPTIONS: PRELOADS.join(" ") },
    file: "worker.cjs",
    ...preloads,
  },
  "preloads by NODE_OPTIONS, in quotes, before a URL with a query": {
    on: NODE,
    ...preloads,
    files: { ...preloads.files, "the second.mjs": 'import "./second.mjs";' },
    env: { NODE_OPTIONS: '-r ./first.cjs --import="./the second.mjs"' },
    url: "worker.js?v=2",
  },
  "preloads by execArgv": { on: NODE, workerOptions: { execArgv: PRELOADS }, ...preloads },
  "preloads, before a URL with a query": { on: NODE, flags: PRELOADS, url: "worker.js?v=2", ...preloads },
  "a preload of Bun's or Deno's": {
    on: /bun|deno/,
    ...preloads,
    flags: ["--preload", "./second.mjs"],
    expected: {},
  },
  "a preload that throws in workers": {
    on: NODE,
    ways: BOTH_WAYS,
    files: { "bad.mjs": 'throw new RangeError("bad preload");' },
    workerOptions: { execArgv: ["--import", "./bad.mjs"] },
    expected: { exitCode: 1, cause: { message: "bad preload" } },
  },
  "a required preload that throws in workers": {
    on: NODE,
    files: { "bad.cjs": 'throw new RangeError("bad preload");' },
    workerOptions: { execArgv: ["--require", "./bad.cjs"] },
    expected: { exitCode: 1, cause: { message: "bad preload" } },
  },
  "hooks that a preload registers": { flags: ["--no-warnings", "--import", "./register.mjs"], ...hooked },
  "hooks by --loader": { flags: ["--no-warnings", "--loader", "./hooks.mjs"], ...hooked },
  "tsx by flag": { flags: ["--import", TSX_LOADER], ...withTsx },
  "tsx by NODE_OPTIONS": { env: { NODE_OPTIONS: `--import=${TSX_LOADER}` }, ...withTsx },
  "tsx as the command": { flags: [join(TSX, "dist/cli.mjs")], ...withTsx },
  "a program given by --eval": {
    on: NODE,
    plainFailsOn: /./,
    main: ["--input-type=module", "--eval", readFileSync(new URL("main.js", import.meta.url), "utf8")],
    ...preloads,
    flags: PRELOADS,
  },
  "flags that harden": {
    on: NODE,
    flags: [
      "--no-warnings",
      "--frozen-intrinsics",
      "--disallow-code-generation-from-strings",
      "--disable-proto=throw",
    ],
    run: "return Object.isFrozen(Array.prototype)",
    ...gives(true),
  },
  "flags of the whole process": {
    on: NODE,
    flags: ["--max-old-space-size=200", "--title=trial"],
    ...gives(1),
  },
  "the permission model": {
    on: NEW_NODE,
    flags: [
      "--no-warnings",
      "--permission",
      "--allow-worker",
      `--allow-fs-read=${ROOT}`,
      "--allow-fs-write=*",
    ],
    ...gives(1),
  },
  "--unhandled-rejections=none": {
    on: NODE,
    flags: ["--unhandled-rejections=none"],
    run: "Promise.reject(new Error()); await new Promise((done) => setTimeout(done, 20)); return 1",
    ...gives(1),
  },
};

const rows = (count) => Array.from({ length: count }, (_, n) => `${n}`.padEnd(70, ".").concat("\n")).join("");
const printsRows = {
  run: 'for (let n = 0; n < 5000; n++) console.log(String(n).padEnd(70, "."));',
  expected: { stdout: rows(5000) },
};
const writesLater = {
  run: `const log = createWriteStream("written");
    for (let n = 0; n < 100; n++) log.write("row\\n");
    log.end(() => appendFile("written", "end", () => {}));`,
  expected: { written: `${"row\n".repeat(100)}end` },
};

const outputs = {
  "much output, to a pipe": { ways: BOTH_WAYS, ...printsRows },
  "much output, to a file": { stdout: "file", ending: "open", ...printsRows },
  "much output, to a slow reader": { stdout: "slow", ...printsRows },
  "much output, to a slow reader, with the pool left open": { stdout: "slow", ending: "open", ...printsRows },
  "output of each kind, from loading to exit": {
    top: 'console.log("loading"); process.on("exit", () => console.log("exit"));',
    run: `process.stdout.write(new Uint8Array([255, 0]));
      process.stdout.write("6869", "hex");
      await new Promise((done) => process.stdout.write("!", done));
      console.error("warning");`,
    expected: { stdout: "loading\n\xff\0hi!exit\n", stderr: "warning\n" },
  },
  "output that a preload began": {
    on: NODE,
    files: { "loud.cjs": 'console.log("one"); console.log("two");' },
    workerOptions: { execArgv: ["--require", "./loud.cjs"] },
    ways: BOTH_WAYS,
    run: 'console.log("three")',
    expected: { stdout: "one\ntwo\nthree\n" },
  },
  "output that workerOptions keep back": {
    on: NODE,
    workerOptions: { stdout: true },
    run: 'console.log("kept")',
    expected: { stdout: "" },
  },
  "writes that a call leaves under way": writesLater,
  "writes that a call leaves under way, with the pool left open": { ending: "open", ...writesLater },
  "a write in an exit listener, with the pool left open": {
    ending: "open",
    top: 'process.on("exit", () => writeFileSync("written", "summary"));',
    expected: { written: "summary" },
  },
  "a write in a beforeExit listener": {
    on: /node|bun/,
    top: 'process.once("beforeExit", () => writeFileSync("written", "summary"));',
    expected: { written: "summary" },
  },
};

const soon = (code) => `setTimeout(() => { ${code} }); await never();`;
const BLUE = 'Object.assign(new RangeError("blue"), { code: "E_BLUE" })';
const diesOfBlue = { expected: { cause: { name: "RangeError", message: "blue" } } };

const deaths = {
  "an uncaught error": { run: soon(`console.log("last words"); throw ${BLUE}`), ...diesOfBlue },
  "an unhandled rejection": {
    asyncOn: /bun/,
    run: soon(`Promise.reject(${BLUE})`),
    ...diesOfBlue,
  },
  "a thrown string": {
    differs: { cause: /deno/ },
    run: soon('throw "blue"'),
    expected: { exitCode: 1, cause: "blue" },
  },
  "a thrown DOMException": {
    asyncOn: /bun/,
    differs: { cause: /node|deno/ },
    run: soon("Promise.reject(AbortSignal.abort().reason)"),
    expected: { cause: { name: "AbortError" } },
  },
  "process.exit(3)": { run: 'console.log("last words"); process.exit(3)', expected: { exitCode: 3 } },
  "process.exit(0)": { run: "process.exit(0)", expected: { exitCode: 0 } },
  "an error that its own handler survives": {
    run: `setTimeout(() => { throw ${BLUE} });
      return new Promise((done) => process.on("uncaughtException", (error) => done(error.code)));`,
    ...gives("E_BLUE"),
  },
  "a handler that throws again": {
    top: 'process.on("uncaughtException", (error) => { throw error; });',
    run: soon(`throw ${BLUE}`),
    ...diesOfBlue,
  },
  "a handler that exits": {
    differs: { cause: /./ },
    top: 'process.on("uncaughtException", () => process.exit(9));',
    run: soon(`throw ${BLUE}`),
    expected: { exitCode: 9, cause: { message: "blue" } },
  },
  "the heap's limit": {
    differs: { cause: /./ },
    on: NODE,
    workerOptions: { resourceLimits: { maxOldGenerationSizeMb: 16 } },
    run: "for (const all = []; ; ) all.push({ all });",
    expected: { cause: { code: "ERR_WORKER_OUT_OF_MEMORY" } },
  },
  "a throw while loading": { top: `throw ${BLUE};`, ...diesOfBlue },
  "a throw while CommonJS loads": { file: "worker.cjs", top: `throw ${BLUE};`, ...diesOfBlue },
  "a throw while loading, which its own handler hears": {
    differs: { cause: /./ },
    top: `process.on("uncaughtException", (error) => { console.log(error.code); process.exit(5); }); throw ${BLUE};`,
    expected: { exitCode: 5, cause: { message: "blue" }, stdout: "E_BLUE\n" },
  },
  "a missing import": {
    differs: { cause: /bun|deno/ },
    top: 'import "./missing.js";',
    expected: { exitCode: 1 },
  },
  "a syntax error": {
    differs: { cause: /bun|deno/ },
    top: "}",
    expected: { exitCode: 1 },
  },
  "a top-level await that never settles": {
    on: NODE,
    top: "await new Promise(() => {});",
    expected: { exitCode: 13 },
  },
};

const GROUPS = {
  modules: moduleKinds,
  launches,
  outputs,
  deaths: Object.fromEntries(
    Object.entries(deaths).map(([name, trial]) => [name, { ways: BOTH_WAYS, ...trial }]),
  ),
};

/** `[group, [name, trial][]][]` */
export const trialsFor = (runtime) =>
  Object.entries(GROUPS).map(([group, trials]) => [
    group,
    Object.entries(trials).filter(([, { on }]) => on?.test(runtime) ?? true),
  ]);
