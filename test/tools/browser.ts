// Runs a headless browser on one page, with no driver. Pages report by POST; Chromium also takes DevTools commands.

import { type ChildProcess, spawn } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import type { Readable, Writable } from "node:stream";

export type BrowserName = "chromium" | "firefox" | "webkit";

export interface Browser {
  /** Resolves with the end of the browser's error output once it has exited, for whatever reason. */
  readonly exited: Promise<string>;
  /** Sends a DevTools protocol command to the page. Chromium only. */
  command<Result = unknown>(method: string, params?: object): Promise<Result>;
  close(): Promise<void>;
}

const PROGRAMS = {
  chromium: ["chromium", "chromium-browser", "google-chrome"],
  firefox: ["firefox-esr", "firefox"],
  webkit: ["MiniBrowser"],
};

/** Where Debian's webkit2gtk-driver keeps its browser. */
const WEBKIT_FOLDERS = ["x86_64", "aarch64"].map((cpu) => `/usr/lib/${cpu}-linux-gnu/webkit2gtk-4.1`);

/** Runs its arguments on a display of their own, which ends when they do. */
const ON_VIRTUAL_DISPLAY =
  'read -r number < <(Xvfb -displayfd 1 -terminate -nolisten tcp) && DISPLAY=":$number" exec "$0" "$@"';

const CHROMIUM_FLAGS = [
  "--headless",
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-dev-shm-usage",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  "--remote-debugging-pipe",
  // Chromium will not start as root with its sandbox.
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
];

/** Keeps Firefox off the network, and lets a page run for as long as it likes. */
const FIREFOX_PREFERENCES = {
  "network.dns.disabled": true,
  "network.proxy.type": 0,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "browser.shell.checkDefaultBrowser": false,
  "browser.aboutwelcome.enabled": false,
  "browser.startup.homepage_override.mstone": "ignore",
  "dom.max_script_run_time": 0,
};

/** The program that a setting such as `SABCHAN_CHROMIUM` names, or else the first on `PATH`. */
export function findBrowser(name: BrowserName): string {
  const setting = `SABCHAN_${name.toUpperCase()}`;
  const folders = [...(process.env.PATH ?? "").split(delimiter), ...WEBKIT_FOLDERS];
  const onPath = PROGRAMS[name].flatMap((program) => folders.map((folder) => join(folder, program)));
  const found = process.env[setting] ?? onPath.find(existsSync);
  if (found === undefined)
    throw new Error(`${name} is not on PATH; install it, or set ${setting} to its path`);
  return found;
}

interface Reply {
  id?: number;
  result?: unknown;
  error?: { message: string };
}

/** The protocol is JSON on file descriptors 3 and 4, each message ended by a zero byte. */
function connectDevTools(child: ChildProcess): Browser["command"] {
  const waiting = new Map<number | undefined, (reply: Reply) => void>();
  let nextId = 1;
  let unread = "";
  (child.stdio[4] as Readable).setEncoding("utf8").on("data", (text: string) => {
    const messages = (unread + text).split("\0");
    unread = messages.pop() as string;
    for (const reply of messages.map((message): Reply => JSON.parse(message))) {
      waiting.get(reply.id)?.(reply);
      waiting.delete(reply.id);
    }
  });
  const send = <Result>(method: string, params?: object, sessionId?: string): Promise<Result> =>
    new Promise((resolve, reject) => {
      waiting.set(nextId, ({ result, error }) =>
        error ? reject(new Error(`${method}: ${error.message}`)) : resolve(result as Result),
      );
      (child.stdio[3] as Writable).write(`${JSON.stringify({ id: nextId++, method, params, sessionId })}\0`);
    });
  async function attachToPage(): Promise<{ sessionId: string }> {
    for (;;) {
      const { targetInfos } = await send<{ targetInfos: Record<string, string>[] }>("Target.getTargets");
      const targetId = targetInfos.find(({ type }) => type === "page")?.targetId;
      if (targetId) return send("Target.attachToTarget", { targetId, flatten: true });
    }
  }
  let session: ReturnType<typeof attachToPage> | undefined;
  return async (method, params) => {
    session ??= attachToPage();
    return send(method, params, (await session).sessionId);
  };
}

function start(name: BrowserName, url: string, profile: string, flags: string[]): ChildProcess {
  if (name === "chromium") {
    const args = [...CHROMIUM_FLAGS, ...flags, `--user-data-dir=${profile}`, url];
    return spawn(findBrowser(name), args, { stdio: ["ignore", "ignore", "pipe", "pipe", "pipe"] });
  }
  if (name === "webkit") {
    // It has no headless mode, and unlike Safari it keeps SharedArrayBuffer behind an engine option.
    const env = {
      PATH: process.env.PATH,
      HOME: profile,
      JSC_useSharedArrayBuffer: "1",
      WEBKIT_DISABLE_COMPOSITING_MODE: "1",
      NO_AT_BRIDGE: "1",
    };
    const args = ["-c", ON_VIRTUAL_DISPLAY, findBrowser(name), ...flags, url];
    return spawn("bash", args, { env, stdio: ["ignore", "ignore", "pipe"] });
  }
  const lines = Object.entries(FIREFOX_PREFERENCES).map(([key, value]) => `user_pref("${key}", ${value});\n`);
  writeFileSync(join(profile, "user.js"), lines.join(""));
  const args = ["--headless", "--no-remote", ...flags, "--profile", profile, url];
  return spawn(findBrowser(name), args, { stdio: ["ignore", "ignore", "pipe"] });
}

export function launchBrowser(name: BrowserName, url: string, flags: string[] = []): Browser {
  const profile = mkdtempSync(join(tmpdir(), `sabchan-${name}-`));
  const child = start(name, url, profile, flags);
  const stop = () => child.kill();
  process.on("exit", stop);
  let output = "";
  child.stderr?.on("data", (chunk) => {
    output = (output + chunk).slice(-2000);
  });
  const exited = new Promise<string>((resolve) => {
    child.on("error", (error) => resolve(error.message)).on("close", () => resolve(output));
  });
  return {
    exited,
    command:
      name === "chromium"
        ? connectDevTools(child)
        : () => Promise.reject(new Error("only Chromium takes commands")),
    async close() {
      process.off("exit", stop);
      stop();
      await exited;
      rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}
