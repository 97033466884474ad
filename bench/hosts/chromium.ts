import { execFileSync } from "node:child_process";
import { findBrowser, launchBrowser } from "../../test/tools/browser.js";
import { bundleForBrowser } from "../../test/tools/bundle.js";
import { serveIsolated } from "../../test/tools/static-server.js";
import { Inbox } from "../harness/inbox.js";
import type { Runner } from "../harness/model.js";

const NODE_ONLY = ["node:*", "thread-stream", "multithreading", "piscina", "tinypool", "synckit"];
const PAGE = '<!doctype html><script type="module" src="/bench.js"></script>';

/** A new browser for each row, as there is a new process on Node. */
export async function chromiumRunner(): Promise<Runner> {
  const inbox = new Inbox();
  const server = await serveIsolated({
    files: {
      "/": new TextEncoder().encode(PAGE),
      "/bench.js": await bundleForBrowser(new URL("./web.js", import.meta.url), NODE_ONLY),
      "/pools/sabchan-worker.js": await bundleForBrowser(
        new URL("../pools/sabchan-worker.js", import.meta.url),
      ),
      "/pools/comlink-worker.js": await bundleForBrowser(
        new URL("../pools/comlink-worker.js", import.meta.url),
      ),
    },
    onPost: (path, body) => (path === "/result" ? inbox.deliver(body) : inbox.fail(new Error(body))),
  });
  const version = execFileSync(findBrowser("chromium"), ["--version"], { encoding: "utf8", stdio: "pipe" });
  return {
    runtime: `Chromium ${version.match(/\d+/)}`,
    async run({ id, isPinned, isFresh, fixedCount, isForServers }) {
      if (isPinned || isFresh || fixedCount || isForServers) return "not measured in a browser";
      const browser = launchBrowser("chromium", `${server.url}?${id}`);
      try {
        const crash = browser.exited.then((output) =>
          Promise.reject(new Error(`Chromium exited: ${output}`)),
        );
        return JSON.parse((await Promise.race([inbox.next(), crash])) as string);
      } finally {
        await browser.close();
      }
    },
    close: async () => server.close(),
  };
}
