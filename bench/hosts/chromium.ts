import { execFileSync } from "node:child_process";
import { setTimeout as delay } from "node:timers/promises";
import { findBrowser, launchBrowser } from "../../test/tools/browser.js";
import { bundleForBrowser } from "../../test/tools/bundle.js";
import { serveIsolated } from "../../test/tools/static-server.js";
import { Inbox } from "../harness/inbox.js";
import type { Runner } from "../harness/model.js";

const NODE_ONLY = ["node:*", "thread-stream", "multithreading", "piscina", "tinypool", "synckit"];
const DIRECTIONS = ["service", "coincident", "callback", "comlink", "connection", "owner"];
/** Each is bundled, and served at its own path. */
const SCRIPTS = [
  "hosts/web",
  "fresh/directions",
  "pools/sabchan-worker",
  "pools/comlink-worker",
  ...DIRECTIONS.flatMap((name) => [`directions/${name}`, `directions/${name}-worker`]),
];
/** A browser that has just started keeps a core busy for a few seconds. */
const SETTLE_MS = 4000;
const HANG_MS = 60_000;

const pageFor = (script: string): string => `<!doctype html>
<script>onerror = (body) => fetch("/failure", { method: "POST", body });</script>
<script type="module" src="/${script}.js"></script>`;

/** A new tab for each run, which Chromium gives a process of its own. */
export async function chromiumRunner(): Promise<Runner> {
  const files: Record<string, Uint8Array> = {};
  for (const script of SCRIPTS) {
    files[`/${script}.html`] = new TextEncoder().encode(pageFor(script));
    files[`/${script}.js`] = await bundleForBrowser(new URL(`../${script}.js`, import.meta.url), NODE_ONLY);
  }
  let inbox = new Inbox();
  const server = await serveIsolated({
    files,
    onPost: (path, body) => (path === "/result" ? inbox.deliver(body) : inbox.fail(new Error(body))),
  });
  const version = execFileSync(findBrowser("chromium"), ["--version"], { encoding: "utf8", stdio: "pipe" });
  const browser = launchBrowser("chromium", "about:blank");
  const exit = browser.exited.then((output) => new Error(`Chromium exited: ${output}`));
  await delay(SETTLE_MS);

  async function unlessExited<T>(work: Promise<T>): Promise<T> {
    const outcome = await Promise.race([work, exit]);
    if (outcome instanceof Error) throw outcome;
    return outcome;
  }

  async function visit(script: string, args: string[]) {
    inbox = new Inbox();
    const url = `${server.url}${script}.html?${args.join("&")}`;
    const tab = await unlessExited(browser.command<object>("Target.createTarget", { url }));
    const timer = setTimeout(inbox.fail, HANG_MS, new Error(`${url} hung`));
    try {
      return JSON.parse((await unlessExited(inbox.next())) as string);
    } finally {
      clearTimeout(timer);
      await unlessExited(browser.command("Target.closeTarget", tab));
    }
  }

  return {
    runtime: `Chromium ${version.match(/\d+/)}`,
    kind: "browsers",
    obstacleTo: ({ onlyOn }) => (onlyOn === "servers" ? "not measured in a browser" : undefined),
    runWarm: ({ id }) => visit("hosts/web", [id]),
    runProgram: (program, args) => visit(`fresh/${program}`, args),
    async close() {
      await browser.close();
      server.close();
    },
  };
}
