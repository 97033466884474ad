// npm run test:browser [-- WORD...], such as `-- firefox demo`.

import { posix } from "node:path";
import { launchBrowser } from "../../build/test/tools/browser.js";
import { bundleForBrowser } from "../../build/test/tools/bundle.js";
import { serveIsolated } from "../../build/test/tools/static-server.js";
import { demoFiles } from "../../build/workers/demo/files.js";
import { pythonFiles } from "../../build/workers/python/files.js";
import { WORKER_FILES } from "../workers/cases.js";
import { printTotal, tallyRun } from "./tally.js";

const STRICT_POLICY = "default-src 'none'; script-src 'self'; connect-src 'self'; report-uri /violation";

const SETTINGS = {
  isolated: {},
  "strict CSP": { headers: { "Content-Security-Policy": STRICT_POLICY } },
  "no waitAsync": { prelude: "delete Atomics.waitAsync;\n" },
  pools: {},
  directions: {},
  "no waitAsync, directions": { prelude: "delete Atomics.waitAsync;\n" },
  "lives by URL": {},
  "lives by function": {},
  // The option that gives WebKit's test browser shared memory gives it to every page.
  "not isolated": {
    browsers: ["chromium", "firefox"],
    headers: { "Cross-Origin-Opener-Policy": null, "Cross-Origin-Embedder-Policy": null },
  },
  memory: { browsers: ["chromium"], flags: ["--js-flags=--expose-gc", "--enable-precise-memory-info"] },
  "hidden tab": { browsers: ["chromium"] },
  demo: { site: demoFiles },
  python: { site: pythonFiles },
};

const fixedFiles = {
  "/test/page.html": Buffer.from('<!doctype html><script type="module" src="page.js"></script>'),
  "/test/unparsable.js": Buffer.from("{"),
};
const scripts = await Promise.all(
  [
    "page.js",
    "peer-worker.js",
    "victim-worker.js",
    "worklet.js",
    "pool-owner.js",
    "../workers/directions/worker.js",
    "../workers/life-worker.js",
    ...WORKER_FILES.map((file) => `../workers/${file}`),
  ].map(async (name) => ({
    path: posix.join("/test", name),
    code: await bundleForBrowser(new URL(name, import.meta.url)),
  })),
);

async function openPage(name, setting, report) {
  const { headers, flags, site, prelude = "" } = SETTINGS[setting];
  const files = { ...fixedFiles, ...(await site?.()) };
  for (const { path, code } of scripts) files[path] = Buffer.concat([Buffer.from(prelude), code]);
  let browser;
  const onPost = (path, body) => {
    if (path === "/result") report(JSON.parse(body));
    else if (path === "/cover") browser.command("Target.createTarget", { url: "about:blank" });
    else if (body.includes("planned-violation")) report({ name: "the planned violation reaches the server" });
    // Browsers ask for an icon by themselves.
    else if (!body.includes("favicon.ico")) report({ name: "a CSP violation", failure: body });
  };
  const server = await serveIsolated({ files, headers, onPost });
  try {
    browser = launchBrowser(name, `${server.url}test/page.html?${new URLSearchParams({ setting })}`, flags);
    return { exited: browser.exited, close: () => browser.close().finally(server.close) };
  } catch (error) {
    server.close();
    throw error;
  }
}

for (const name of ["chromium", "firefox", "webkit"]) {
  for (const [setting, { browsers = [name] }] of Object.entries(SETTINGS)) {
    if (browsers.includes(name))
      await tallyRun(`${name}, ${setting}`, (report) => openPage(name, setting, report));
  }
}
printTotal();
