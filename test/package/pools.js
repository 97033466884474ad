// Runs pools from an installed package: under TypeScript runners on Node, and through bundlers in Chromium.

import { deepStrictEqual, strictEqual } from "node:assert/strict";
import { cpSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { build as esbuild } from "esbuild";
import { launchBrowser } from "../../build/test/tools/browser.js";
import { serveIsolated } from "../../build/test/tools/static-server.js";
import { linesOf, ROOT, run } from "../examples/programs.js";
import { runtimeBinary } from "../runtimes/binaries.js";

const PAGE = '<!doctype html><script type="module" src="./page.js"></script>\n';
const ISOLATION = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};
const PAGE_LIMIT_MS = 60_000;

async function checkPage(url) {
  const browser = launchBrowser("chromium", url);
  try {
    let title = "";
    for (const until = Date.now() + PAGE_LIMIT_MS; !title && Date.now() < until; await sleep(100)) {
      // This fails while the page is still being replaced.
      const answer = await browser
        .command("Runtime.evaluate", { expression: "document.title" })
        .catch(() => {});
      title = answer?.result.value;
    }
    strictEqual(title, "3 1 2 3");
  } finally {
    await browser.close();
  }
}

async function checkBuilt(folder) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => name.includes("."));
  const files = Object.fromEntries(names.map((name) => [`/${name}`, join(folder, name)]));
  const server = await serveIsolated({ files: { "/index.html": Buffer.from(PAGE), ...files } });
  await checkPage(`${server.url}index.html`).finally(server.close);
}

const bundlers = (root) => ({
  async "Vite's dev server"() {
    const { createServer } = await import("vite");
    const server = await createServer({
      root,
      logLevel: "error",
      server: { host: "127.0.0.1", headers: ISOLATION },
    });
    await server.listen();
    await checkPage(server.resolvedUrls.local[0]).finally(() => server.close());
  },

  async "Vite's build"() {
    const { build } = await import("vite");
    await build({ root, logLevel: "error", build: { outDir: "vite" } });
    await checkBuilt(join(root, "vite"));
  },

  async webpack() {
    const { default: webpack } = await import("webpack");
    const output = { path: join(root, "webpack"), filename: "page.js", publicPath: "/" };
    const stats = await new Promise((resolve, reject) =>
      webpack({ mode: "production", context: root, entry: "./page.js", output }, (error, stats) =>
        error ? reject(error) : resolve(stats),
      ),
    );
    deepStrictEqual([...stats.compilation.errors, ...stats.compilation.warnings].map(String), []);
    await checkBuilt(output.path);
  },

  async esbuild() {
    const options = { absWorkingDir: root, bundle: true, minify: true, format: "esm" };
    await esbuild({ ...options, entryPoints: ["page.js", "tasks.js"], outdir: "esbuild" });
    await checkBuilt(join(root, "esbuild"));
    await esbuild({ ...options, entryPoints: ["server.js", "tasks.js"], outdir: "node", platform: "node" });
    deepStrictEqual(await linesOf([join(root, "node/server.js")]), ["3"]);
  },
});

export async function checkPools(project, check) {
  const root = join(project, "pool");
  cpSync(join(ROOT, "test/package/pool"), root, { recursive: true });
  writeFileSync(join(root, "index.html"), PAGE);
  for (const [name, body] of Object.entries(bundlers(root))) await check(`a pool runs from ${name}`, body);

  cpSync(join(ROOT, "workers/sync-call"), join(project, "sync-call"), { recursive: true });
  const required = join(project, "sync-call-required");
  cpSync(join(ROOT, "workers/sync-call"), required, { recursive: true });
  writeFileSync(join(required, "package.json"), '{ "type": "commonjs" }\n');
  const tsx = join(ROOT, "test/package/node_modules/tsx/dist/cli.mjs");
  const node24 = runtimeBinary("node-24").path;
  for (const [name, [command, ...args]] of Object.entries({
    tsx: [process.execPath, tsx, "sync-call/main.ts"],
    "tsx, as CommonJS": [process.execPath, tsx, "sync-call-required/main.ts"],
    "tsx on Node 24": [node24, tsx, "sync-call/main.ts"],
    "tsx on Node 24, as CommonJS": [node24, tsx, "sync-call-required/main.ts"],
    "Node's type stripping": [node24, "sync-call/main.ts"],
  })) {
    await check(`a TypeScript worker runs under ${name}`, async () => {
      const outcome = await run(command, [...args, join(ROOT, "package.json")], {
        cwd: project,
      });
      deepStrictEqual(outcome, { code: 0, stdout: "sabchan\n", stderr: "" });
    });
  }
}
