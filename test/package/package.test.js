// What can be checked of the built package without installing it. run.js checks the rest.

import { cpSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { afterAll, expect, onTestFinished, test } from "vitest";
import * as imported from "../../dist/index.js";
import { linesOf, ROOT, scratchFolder } from "../examples/programs.js";

// This folder's own package.json would keep "sabchan" from resolving, so the fixtures run from a copy.
const fixtures = scratchFolder(join(ROOT, "build"));
cpSync(join(ROOT, "test/package/fixtures"), fixtures.path, { recursive: true });
afterAll(fixtures.remove);
const fixture = (name) => join(fixtures.path, name);

async function bundleForBrowser(contents, options) {
  const { outputFiles, metafile, warnings } = await build({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    platform: "browser",
    format: "esm",
    write: false,
    metafile: true,
    ...options,
  });
  expect(warnings).toEqual([]);
  return { code: outputFiles[0].text, imports: Object.values(metafile.outputs)[0].imports };
}

test("import and require give the same names", () => {
  const required = createRequire(fixture("require.cjs"))("sabchan");
  expect(Object.keys(required).sort()).toEqual(Object.keys(imported).sort());
  expect(required.bounded).not.toBe(imported.bounded);
  expect(required.EMPTY).toBe(imported.EMPTY);
  expect(new required.ChannelError("CLOSED", "")).toBeInstanceOf(imported.ChannelError);
});

test("a thread that imports and a thread that requires share a channel", async () => {
  expect(await linesOf([fixture("import.mjs")])).toEqual(["1", "2", "3"]);
});

test("the package has no dependencies", () => {
  const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect(Object.keys(manifest).filter((key) => /dependencies$/i.test(key))).toEqual(["devDependencies"]);
});

test("a browser bundle imports nothing, from Node or elsewhere", async () => {
  const { code, imports } = await bundleForBrowser('export * from "sabchan"', { minify: true });
  expect(imports).toEqual([]);
  expect(code).not.toMatch(/["'`]node:|\brequire\(|\bimport\(/);
});

test("importing starts nothing, allocates no shared memory and adds no global", async () => {
  const { code } = await bundleForBrowser('import * as all from "sabchan"; report(Object.keys(all))', {
    format: "iife",
  });
  const used = [];
  const spy = (name) =>
    new Proxy(Object, {
      get: (_, key) => spy(`${name}.${String(key)}`),
      set: (_, key) => used.push(`${name}.${String(key)} =`),
      apply: () => used.push(`${name}()`),
      construct: () => [used.push(`new ${name}`)],
    });
  const hostNames = [
    "Worker",
    "SharedArrayBuffer",
    "MessageChannel",
    "BroadcastChannel",
    "Atomics",
    "Promise",
    "setTimeout",
    "setInterval",
    "setImmediate",
    "queueMicrotask",
    "addEventListener",
    "fetch",
    "process",
    "navigator",
    "console",
  ];
  let exported;
  const globals = Object.fromEntries(hostNames.map((name) => [name, spy(name)]));
  globals.report = (names) => {
    exported = [...names];
  };
  runInNewContext(code, globals);
  expect(exported.sort()).toEqual(Object.keys(imported).sort());
  expect(used).toEqual([]);
  expect(Object.keys(globals)).toEqual([...hostNames, "report"]);
});

test("a minified esbuild bundle runs with no package beside it", async () => {
  const folder = scratchFolder();
  onTestFinished(folder.remove);
  const { code } = await bundleForBrowser(readFileSync(fixture("app.js"), "utf8"), { minify: true });
  folder.write({ "app.mjs": code });
  expect(await linesOf(["app.mjs"], { cwd: folder.path })).toEqual(["1", "2", "3"]);
});

test("Piscina tasks stream their rows back", async () => {
  expect(await linesOf([fixture("piscina.js")])).toEqual(["5050 finished", "500500 finished"]);
});
