import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { runInNewContext } from "node:vm";
import { Worker } from "node:worker_threads";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";

const bundle = buildSync({
  entryPoints: [fileURLToPath(new URL("host-checks.ts", import.meta.url))],
  bundle: true,
  write: false,
  target: "es2022",
  globalName: "checks",
}).outputFiles[0].text;

/** Runs the checks in a new realm with these extra globals, and counts its attempts to generate code. */
function runInRealm(globals: object): { failures: string[]; attempts: number } {
  const script = `
    let attempts = 0;
    Function = new Proxy(Function, { construct: (target, args) => (attempts++, new target(...args)) });
    ${bundle}
    JSON.stringify({ failures: checks.failures(), attempts })`;
  return JSON.parse(runInNewContext(script, globals));
}

test("works with only ECMAScript globals, and does not try to generate code", () => {
  expect(runInRealm({})).toEqual({ failures: [], attempts: 0 });
});

test("is not fooled by a page's polyfills", () => {
  const Buffer = class extends Uint8Array {};
  const process = { versions: { node: "20.0.0" } };
  expect(runInRealm({ Buffer, process, document: {} })).toEqual({ failures: [], attempts: 0 });
});

test.each([
  ["Node", {}, true],
  ["Deno, where that is slow", { Deno: {} }, false],
])("reads long text through Buffer, but chooses whether to write it so: %s", (_, globals, writes) => {
  const used = new Set<string>();
  const methods = ["latin1Slice", "ucs2Slice", "latin1Write", "ucs2Write"].map((name) => [
    name,
    function (this: Uint8Array, ...args: unknown[]) {
      // The probe's array is tiny.
      if (this.length > 8) used.add(name);
      return Buffer.prototype[name].apply(this, args);
    },
  ]);
  const host = { ...globals, Buffer: { prototype: Object.fromEntries(methods) } };
  expect(runInRealm(host).failures).toEqual([]);
  expect(methods.map(([name]) => used.has(name as string))).toEqual([true, true, writes, writes]);
});

test("works where it copies each message before reading it, as on Bun", () => {
  expect(runInRealm({ Bun: {}, process: { versions: { node: "20.0.0" } } }).failures).toEqual([]);
});

test("generates code on a server, for hot key lists only", () => {
  const { failures, attempts } = runInRealm({ process: { versions: { node: "20.0.0" } } });
  expect(failures).toEqual([]);
  // A reader and a writer each for the nested shape, the record's shape and the struct.
  expect(attempts).toBe(6);
});

test("falls back silently where generating code is disallowed", () => {
  const input = `${bundle}console.log(JSON.stringify(checks.failures()))`;
  const output = execFileSync(process.execPath, ["--disallow-code-generation-from-strings"], { input });
  expect(String(output).trim()).toBe("[]");
});

test("the deepest value fits a worker's stack of 0.7 MB", async () => {
  const script = `${bundle}require("node:worker_threads").parentPort.postMessage(checks.failures())`;
  const worker = new Worker(script, { eval: true, resourceLimits: { stackSizeMb: 0.7 } });
  expect(await once(worker, "message")).toEqual([[]]);
});
