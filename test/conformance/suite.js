// What every kind of channel shares, as cases that run on any host with threads.
//
// `host` is `{ spawn(): { post(message), onMessage(listener), terminate(), worker }, mayBlock }`, where `spawn`
// starts a worker that runs `serve` from peer.js. Run the cases one at a time; the last one ends the workers.

import { attach, bounded, oneshot, RegionPool, regionSize } from "sabchan";
import { same } from "./assert.js";
import { Crew } from "./crew.js";
import { eventLoopCases } from "./event-loop-cases.js";
import { givingUpCases } from "./giving-up-cases.js";
import { KINDS } from "./kinds.js";
import { lifetimeCases } from "./lifetime-cases.js";
import { memoryCases } from "./memory-cases.js";
import { waitingCases } from "./waiting-cases.js";

const closingCases = (crew) => ({
  async "a pool's handles travel inside messages, and any thread takes from it"() {
    const pool = new RegionPool({ regionBytes: regionSize({ kind: "oneshot" }), count: 4 });
    const [requests, theirs] = bounded(2);
    const served = crew.run(0, "answer", pool.share(), theirs.transfer());
    for (let number = 0; number < 50; number++) {
      const [reply, answer] = oneshot({ region: pool });
      await requests.send({ number, reply: reply.transfer() });
      same(await answer.recv(), number * 2);
    }
    requests.close();
    await served;
    same(await attach(await crew.run(1, "sendFromPool", pool.share(), "made there")).recv(), "made there");
    same(pool.available, 4);
  },

  async "messages outlive the worker that sent them"() {
    const [tx, rx] = bounded(2);
    await crew.run(0, "produce", tx.transfer(), ["a", "b"]);
    await crew.dismiss();
    same(rx.drain(), ["a", "b"]);
  },
});

const named = (prefix, cases) => Object.entries(cases).map(([name, run]) => ({ name: prefix + name, run }));

export function conformanceCases(host) {
  const crew = new Crew(host);
  const groups = [lifetimeCases, waitingCases, memoryCases];
  return [
    ...KINDS.flatMap((kind) => groups.flatMap((group) => named(`${kind.name}: `, group(kind, crew, host)))),
    ...named("", { ...eventLoopCases(crew, host), ...givingUpCases(crew) }),
    ...named("", closingCases(crew)),
  ];
}
