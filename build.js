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
const library = await rolldown({
  input: "src/index.ts",
  platform: "neutral",
  transform: { target: "es2022" },
});
for (const [file, format] of Object.entries({ "dist/index.js": "esm", "dist/cjs/index.js": "cjs" })) {
  const { output } = await library.generate({ format, comments: { jsdoc: false } });
  writeWhole(file, output[0].code);
}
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
