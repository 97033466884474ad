// Runs in each runtime with one kind of worker, and prints each result as a line of JSON.

import process from "node:process";
import { named, runCases } from "../browser/cases.js";
import { codecCases } from "../browser/codec-cases.js";
import { expectLost, killCases, startVictim, watched } from "../browser/kill-cases.js";
import { check, rejects, same } from "../conformance/assert.js";
import { conformanceCases } from "../conformance/suite.js";
import { poolCases } from "../workers/cases.js";
import { HOSTS } from "./hosts.js";

const host = HOSTS[process.argv[2]];

function ignoreErrors({ worker }) {
  if (worker.on) worker.on("error", () => {});
  else worker.addEventListener("error", (event) => event.preventDefault());
}

const endingCases = {
  async "an uncaught error ends a worker, and its memory comes back"() {
    const channel = watched();
    ignoreErrors(startVictim(host, "crash", [channel.tx.transfer()]));
    same(await channel.rx.recv(), "last");
    const { cause } = await rejects(channel.rx.recv(), "PEER_LOST");
    check(cause.message.includes("a planned crash"), `the crash as the cause, got ${cause}`);
    await expectLost(channel);
  },

  ...(process.argv[2] === "worker_threads" && {
    async "a worker's exit listener can send a last message"() {
      const channel = watched();
      startVictim(host, "sendAtExit", [channel.tx.transfer()]);
      same(await channel.rx.recv(), "summary");
      await rejects(channel.rx.recv(), "DISCONNECTED");
    },
  }),

  async "a worker that fails to load loses its handles"() {
    const channel = watched();
    ignoreErrors(
      startVictim(
        host,
        "hold",
        [channel.tx.transfer()],
        {},
        host.spawn(new URL("missing.js", import.meta.url)),
      ),
    );
    await expectLost(channel);
  },
};

const cases = [
  ...conformanceCases(host),
  ...named("codecs", codecCases),
  ...named("kills", { ...killCases(host), ...endingCases }),
  ...named("pools", poolCases(host.pools)),
];
await runCases(cases, (result) => console.log(JSON.stringify(result)));
