// Runs pools from an installed package: under TypeScript runners on Node, and through bundlers in Chromium.

import { deepStrictEqual, rejects, strictEqual } from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { build as esbuild } from "esbuild";
import { launchBrowser } from "../../build/test/tools/browser.js";
import { serveIsolated } from "../../build/test/tools/static-server.js";
import { readPage, scriptsIn } from "../docs/pages.js";
import { linesOf, ROOT, run } from "../examples/programs.js";
import { runtimeBinary } from "../runtimes/binaries.js";

const PAGE = '<!doctype html><script type="module" src="./page.js"></script>\n';
const NOT_ISOLATED = { "Cross-Origin-Opener-Policy": null, "Cross-Origin-Embedder-Policy": null };
const STRICT_POLICY = { "Content-Security-Policy": "default-src 'none'; script-src 'self'" };
const TOOLS = join(ROOT, "test/package/node_modules");
const POOL = join(ROOT, "test/package/pool");
const MANUAL = readPage("docs/browsers.md");
const PAGE_LIMIT_MS = 60_000;

async function checkPage(url, expectedTitle = "3 1 2 3") {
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
    strictEqual(title, expectedTitle);
  } finally {
    await browser.close();
  }
}

/** Serves a folder below the site's root, as GitHub Pages does. */
async function checkBuilt(folder, { headers, title } = {}) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => name.includes("."));
  const files = Object.fromEntries(names.map((name) => [`/app/${name}`, join(folder, name)]));
  const server = await serveIsolated({ files: { "/app/index.html": Buffer.from(PAGE), ...files }, headers });
  await checkPage(`${server.url}app/index.html`, title).finally(server.close);
}

/** A copy of the `pool` folder in `project`, with some files added or replaced. */
function copyOfPool(project, name, files) {
  const root = join(project, name);
  cpSync(POOL, root, { recursive: true });
  for (const [file, text] of Object.entries({ "index.html": PAGE, ...files }))
    writeFileSync(join(root, file), text);
  return root;
}

const viteOptions = (root) => ({ root, logLevel: "silent", server: { host: "127.0.0.1" } });

/** It has the manual's settings, and a worker that awaits before it calls `expose`. */
function awaitingPool(project) {
  const pause = "await new Promise((resolve) => setTimeout(resolve, 50));\n";
  return copyOfPool(project, "awaiting", {
    "vite.config.js": scriptsIn(MANUAL)["vite.config.js"],
    "tasks.js": pause + readFileSync(join(POOL, "tasks.js"), "utf8"),
  });
}

const bundlers = (project, root) => ({
  async "Vite's dev server"() {
    const { createServer } = await import("vite");
    const server = await createServer(viteOptions(awaitingPool(project)));
    await server.listen();
    await checkPage(server.resolvedUrls.local[0]).finally(() => server.close());
  },

  async "Vite's build"() {
    const { build } = await import("vite");
    await build({ root, base: "/app/", logLevel: "error", build: { outDir: "vite" } });
    await checkBuilt(join(root, "vite"));
  },

  async "Vite's build and preview, which need the manual's settings for a top-level await"() {
    const { build, preview } = await import("vite");
    const options = viteOptions(awaitingPool(project));
    await rejects(build({ ...options, configFile: false }), /top-level await/i);
    await build(options);
    const server = await preview(options);
    await checkPage(server.resolvedUrls.local[0]).finally(() => server.close());
  },

  async "a host that sets no headers, with coi-serviceworker"() {
    const [, html] = MANUAL.match(/^```html\n([\s\S]*?)^```$/m);
    const site = copyOfPool(project, "no-headers", { "page.js": scriptsIn(MANUAL)["page.js"] });
    const options = { absWorkingDir: site, bundle: true, format: "esm", outdir: "public" };
    await esbuild({ ...options, entryPoints: ["page.js", "tasks.js"] });
    const folder = join(site, "public");
    writeFileSync(join(folder, "index.html"), `<!doctype html>${html}`);
    cpSync(join(TOOLS, "coi-serviceworker/coi-serviceworker.js"), join(folder, "coi-serviceworker.js"));
    await checkBuilt(folder, { headers: NOT_ISOLATED, title: "3" });
  },

  async webpack() {
    const { default: webpack } = await import("webpack");
    const output = { path: join(root, "webpack"), filename: "page.js", publicPath: "/app/" };
    const stats = await new Promise((resolve, reject) =>
      webpack({ mode: "production", context: root, entry: "./page.js", output }, (error, stats) =>
        error ? reject(error) : resolve(stats),
      ),
    );
    deepStrictEqual([...stats.compilation.errors, ...stats.compilation.warnings].map(String), []);
    await checkBuilt(output.path);
  },

  async "esbuild, under a strict Content Security Policy"() {
    const options = { absWorkingDir: root, bundle: true, minify: true, format: "esm" };
    await esbuild({ ...options, entryPoints: ["page.js", "tasks.js"], outdir: "esbuild" });
    await checkBuilt(join(root, "esbuild"), { headers: STRICT_POLICY });
    await esbuild({ ...options, entryPoints: ["server.js", "tasks.js"], outdir: "node", platform: "node" });
    deepStrictEqual(await linesOf([join(root, "node/server.js")]), ["3"]);
  },
});

export async function checkPools(project, check) {
  for (const [name, body] of Object.entries(bundlers(project, copyOfPool(project, "pool"))))
    await check(`a pool runs from ${name}`, body);

  cpSync(join(ROOT, "workers/sync-call"), join(project, "sync-call"), { recursive: true });
  const required = join(project, "sync-call-required");
  cpSync(join(ROOT, "workers/sync-call"), required, { recursive: true });
  writeFileSync(join(required, "package.json"), '{ "type": "commonjs" }\n');
  const tsx = join(TOOLS, "tsx/dist/cli.mjs");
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
