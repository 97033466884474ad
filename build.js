// Builds the package into dist/, and the examples and benchmarks into build/.

import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(dirname(fileURLToPath(import.meta.url)));

/** Each file appears whole, so a program that is running from the last build never loads half of one. */
async function emit(options, rewrite = (code) => code) {
  const { outputFiles } = await build({ target: "es2022", format: "esm", write: false, ...options });
  for (const { path, text } of outputFiles) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(`${path}.${process.pid}`, rewrite(text));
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

/**
 * esbuild turns every top-level binding into a `var`. V8 reloads and rechecks a module's `var` or `function` at
 * each use, but folds a `const`, which takes about 8% off a message. So all that is not a `let` becomes one.
 * Functions become arrows where they can, which minify smaller.
 */
function withConstants(code) {
  const source = sourcesIn("src").map((file) => readFileSync(file, "utf8"));
  const mutable = new Set(source.join("\n").match(/(?<=^(export )?let )\w+/gm));
  return code
    .replace(/^var (\w+?)(\d*) = /gm, (line, name, suffix) =>
      mutable.has(name) || mutable.has(name + suffix) ? line : `const${line.slice(3)}`,
    )
    .replace(/^function (\w+)(\(.*\)) (\{\n(?: .*\n)*\})$/gm, (whole, name, parameters, body) =>
      /\b(this|arguments)\b/.test(whole) ? whole : `const ${name} = ${parameters} => ${body};`,
    )
    .replace(/^function (\w+)\(/gm, "const $1 = function (");
}

const library = { entryPoints: ["src/index.ts"], bundle: true, platform: "neutral" };
await emit({ ...library, outfile: "dist/index.js" }, withConstants);
await emit({ ...library, outfile: "dist/cjs/index.js", format: "cjs", platform: "node" });
emitDeclarations();
await emit({ entryPoints: ["workers", "bench"].flatMap(sourcesIn), outdir: "build", outbase: "." });
