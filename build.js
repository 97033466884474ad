// Builds the package into dist/, and the examples and benchmarks into build/.

import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, renameSync, writeFileSync } from "node:fs";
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

// Rolldown keeps a top-level `const`, which V8 folds. esbuild would make it a `var`, which V8 reloads at each use.
const bundle = (options, isForBrowsers = false) =>
  rolldown({
    platform: "neutral",
    transform: { target: "es2022", define: { IS_FOR_BROWSERS: `${isForBrowsers}` } },
    ...options,
  });
const library = await bundle({ input: "src/index.ts" });
// It imports the library from beside it, so a program has one copy of that.
const workers = await bundle({ input: "src/workers/index.ts", external: ["../index.js", "../errors.js"] });

/** Node before 20.16 has no `process.getBuiltinModule`, so Node gets a build that imports what pools need. */
const NODE_IMPORTS = {
  esm: 'import os from "node:os";\nimport worker_threads from "node:worker_threads";',
  cjs: 'const os = require("node:os");\nconst worker_threads = require("node:worker_threads");',
};

/** One character beyond ASCII makes each thread decode and parse the whole file as two-byte text. */
const READABLE_ASCII = {
  comments: { jsdoc: false },
  minify: { compress: false, mangle: false, codegen: { removeWhitespace: false, asciiOnly: true } },
};

for (const [folder, format] of Object.entries({ dist: "esm", "dist/cjs": "cjs" })) {
  const write = async (name, source, options) => {
    const { output } = await source.generate({ ...READABLE_ASCII, format, ...options });
    writeWhole(join(folder, name), output[0].code);
  };
  const paths = () => "./index.js";
  const intro = `${NODE_IMPORTS[format]}\nconst importedBuiltins = { os, worker_threads };`;
  await write("index.js", library);
  await write("workers.js", workers, { paths });
  await write("workers.node.js", workers, { paths, intro });
}
// For browser bundles, where size counts: in this build the entries also share their internal helpers.
const both = await bundle({ input: { index: "src/index.ts", workers: "src/workers/index.ts" } }, true);
const { output: chunks } = await both.generate({ ...READABLE_ASCII, chunkFileNames: "shared.js" });
for (const { fileName, code } of chunks) writeWhole(join("dist/module", fileName), code);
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
