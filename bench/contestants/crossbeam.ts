// Rust's crossbeam-channel, in a process of its own that bench/crossbeam builds.

import type { Contestant } from "../harness/model.js";
import { checksumOfIds, needsNode } from "./runtime.js";

const DEBIAN_CRATES = "/usr/share/cargo/registry";

async function pathOf(relative: string): Promise<string> {
  const { fileURLToPath } = await import("node:url");
  return fileURLToPath(new URL(relative, import.meta.url));
}

/** From Debian's crates, or else from those that cargo has already fetched. It never uses the network. */
async function compile(): Promise<string | undefined> {
  const { spawnSync } = await import("node:child_process");
  const manifest = await pathOf("../../../bench/crossbeam/Cargo.toml");
  const build = ["build", "--release", "--offline", "--manifest-path", manifest];
  const target = ["--target-dir", await pathOf("../crossbeam")];
  const debian = ['source.crates-io.replace-with="debian"', `source.debian.directory="${DEBIAN_CRATES}"`];
  let complaint = "";
  for (const settings of [debian, []]) {
    const flags = settings.flatMap((setting) => ["--config", setting]);
    const { error, status, stderr } = spawnSync("cargo", [...build, ...target, ...flags], {
      encoding: "utf8",
    });
    if (error) return "needs cargo";
    if (status === 0) return undefined;
    complaint = stderr.match(/^error.*/m)?.[0] ?? stderr;
  }
  return `needs its crate: install librust-crossbeam-channel-dev, or run cargo fetch in bench/crossbeam; ${complaint}`;
}

export function crossbeam({ senders = 1, receivers = 1, capacity = 1024 } = {}): Contestant {
  return {
    name: "crossbeam-channel",
    unavailable: needsNode(),
    prepare: compile,
    expected: senders * receivers > 1 ? checksumOfIds : () => 0,
    connect: () => [undefined],
    roles: [
      {
        onMain: true,
        async start() {
          const { spawn } = await import("node:child_process");
          const { createInterface } = await import("node:readline");
          const program = await pathOf("../crossbeam/release/contestant");
          const child = spawn(program, [senders, receivers, capacity].map(String), {
            stdio: ["pipe", "pipe", "inherit"],
          });
          const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
          return async (count) => {
            child.stdin.write(`${count}\n`);
            const { done, value } = await answers.next();
            if (done) throw new Error("it exited");
            return { checksum: Number(value) };
          };
        },
      },
    ],
  };
}
