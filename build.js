// Builds the package into dist/, and the examples and benchmarks into build/.

import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { rolldown } from "rolldown";

process.chdir(dirname(fileURLToPath(import.meta.url)));

/** So that a program that is running from the last build never loads half of a file. */
function writeWhole(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, text);
  renameSync(`${path}.${process.pid}`, path);
}

function emitDeclarations() {
  const tsc = join(dirname(createRequire(import.meta.url).resolve("typescript/package.json")), "bin/tsc");
  const flags = ["--noEmit", "false", "--declaration", "--emitDeclarationOnly", "--noCheck"];
  execFileSync(process.execPath, [tsc, "-p", ".", ...flags, "--outDir", "dist/types"], { stdio: "inherit" });
  cpSync("dist/types", "dist/cjs", { recursive: true });
  writeFileSync("dist/cjs/package.json", '{ "type": "commonjs", "sideEffects": false }\n');
}

function sourcesIn(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(".ts") && !name.endsWith(".d.ts"))
    .map((name) => join(folder, name));
}

/**
 * Each thread parses the whole file. Short names for local variables take a fifth off that, and leave stack traces
 * as they are. One character beyond ASCII would make it all two-byte text.
 */
const QUICK_TO_PARSE = {
  comments: { jsdoc: false },
  minify: {
    compress: false,
    mangle: { toplevel: false, keepNames: true },
    codegen: { removeWhitespace: false, asciiOnly: true },
  },
};

// Rolldown keeps a top-level `const`, which V8 folds. esbuild would make it a `var`, which V8 reloads at each use.
const bundle = (input, define) =>
  rolldown({ input, platform: "neutral", transform: { target: "es2022", define } });

/** A worker's entry as one script, which runs as CommonJS or as a module. */
async function bundleWorkerEntry() {
  const entry = await bundle("src/workers/worker/entry.ts", { IS_FOR_BROWSERS: "false" });
  const minify = { compress: true, mangle: true, codegen: { asciiOnly: true } };
  const { output } = await entry.generate({ format: "esm", minify, comments: false });
  const start = `(requireBuiltin)=>{${output[0].code}}`;
  const load = 'import("node:module").then((m)=>m.createRequire(process.execPath))';
  return `((start)=>typeof require==="function"?start(require):${load}.then(start))(${start})`;
}

/** Node before 20.16 has no `process.getBuiltinModule`, so Node gets a build with another way to its modules. */
const REQUIRE_BUILTIN = {
  esm: 'import { createRequire } from "node:module";\nfunction requireBuiltin(name) { return createRequire(process.execPath)(name); }',
  cjs: "function requireBuiltin(name) { return require(name); }",
};

const INDEX = "src/index.ts";
const WORKERS = "src/workers/index.ts";
const FOR_SERVERS = { IS_FOR_BROWSERS: "false", WORKER_ENTRY: JSON.stringify(await bundleWorkerEntry()) };

/** Entries that are built together share a chunk, and so the state in it. */
async function writeEntries(folder, format, input, define, amend = (code) => code) {
  const source = await bundle(input, define);
  const { output } = await source.generate({ ...QUICK_TO_PARSE, format, chunkFileNames: "shared.js" });
  for (const { fileName, code } of output) writeWhole(join(folder, fileName), amend(code));
}

await writeEntries("dist/module", "esm", { index: INDEX, workers: WORKERS }, { IS_FOR_BROWSERS: "true" });
await writeEntries("dist", "esm", { channels: INDEX, workers: WORKERS }, FOR_SERVERS);
await writeEntries("dist/cjs", "cjs", { index: INDEX, workers: WORKERS }, FOR_SERVERS);
const commonWorkers = readFileSync("dist/cjs/workers.js", "utf8");
writeWhole("dist/cjs/workers.node.js", `${commonWorkers}\n${REQUIRE_BUILTIN.cjs}\n`);

// Each module that Node imports costs each thread 2 ms, so there an entry is one file. All that the two need to
// share on Node is the class of their errors.
const ONE_ERROR_CLASS = `const errorClassKey = Symbol.for("sabchan.errorClass");
if (!(errorClassKey in globalThis)) Reflect.defineProperty(globalThis, errorClassKey, { value: ChannelError });
ChannelError = globalThis[errorClassKey] ?? ChannelError;`;
await writeEntries("dist", "esm", { index: INDEX }, FOR_SERVERS, (code) => `${code}\n${ONE_ERROR_CLASS}\n`);
await writeEntries("dist", "esm", { "workers.node": WORKERS }, FOR_SERVERS, (code) =>
  [code, ONE_ERROR_CLASS, REQUIRE_BUILTIN.esm, ""].join("\n"),
);
emitDeclarations();

const { outputFiles } = await build({
  entryPoints: ["workers", "bench", "test/tools"].flatMap(sourcesIn),
  outdir: "build",
  outbase: ".",
  target: "es2022",
  format: "esm",
  write: false,
});
for (const { path, text } of outputFiles) writeWhole(path, text);
