// Builds the package into dist/, and the examples and benchmarks into build/.

import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(dirname(fileURLToPath(import.meta.url)));

/** Each file appears whole, so a program that is running from the last build never loads half of one. */
async function emit(options) {
  const { outputFiles } = await build({ target: "es2022", format: "esm", write: false, ...options });
  for (const { path, contents } of outputFiles) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(`${path}.${process.pid}`, contents);
    renameSync(`${path}.${process.pid}`, path);
  }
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

const library = { entryPoints: ["src/index.ts"], bundle: true, platform: "neutral" };
await emit({ ...library, outfile: "dist/index.js" });
await emit({ ...library, outfile: "dist/cjs/index.js", format: "cjs", platform: "node" });
emitDeclarations();
await emit({ entryPoints: ["workers", "bench"].flatMap(sourcesIn), outdir: "build", outbase: "." });
