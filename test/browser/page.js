// Runs the cases of the setting that the address names, and posts each result to the server.

import { attach, bounded, oneshot, RegionPool, selectSync } from "sabchan";
import { workerPool } from "sabchan/workers";
import { check, same, throws } from "../conformance/assert.js";
import { conformanceCases } from "../conformance/suite.js";
import { poolCases } from "../workers/cases.js";
import { directionCases } from "../workers/directions/cases.js";
import { lifeCases } from "../workers/life-cases.js";
import { audioCases, garbageCases } from "./audio-cases.js";
import { named, runCases } from "./cases.js";
import { demoCases } from "./demo-cases.js";
import { hiddenTabCases } from "./hidden-tab-cases.js";
import { killCases } from "./kill-cases.js";
import { browserPoolCases, poolHosts } from "./pool-cases.js";
import { pythonCases } from "./python-cases.js";
import { collectorCases, superviseCases } from "./supervise-cases.js";
import { webHost } from "./web-host.js";

const report = (result) => fetch("/result", { method: "POST", body: JSON.stringify(result) });
addEventListener("error", ({ message }) => report({ name: "an uncaught error", failure: message }));
addEventListener("unhandledrejection", ({ reason }) =>
  report({ name: "an unhandled rejection", failure: `${reason}` }),
);

// These allocate shared memory as they load.
const { codecCases } = crossOriginIsolated ? await import("./codec-cases.js") : {};

const peers = webHost("peer-worker.js", { mayBlock: false });
const victims = webHost("victim-worker.js", { reclaims: true });

const pageCases = {
  "a Sync call is UNSUPPORTED, even with a message waiting"() {
    const [tx, rx] = bounded(2);
    tx.trySend(1);
    for (const call of [() => rx.recvSync(), () => tx.sendSync(2), () => selectSync({ rx }), () => [...rx]]) {
      throws(call, "UNSUPPORTED");
    }
    same(rx.drain(), [1]);
  },

  "structuredClone of a handle attaches, or where it copies the memory is refused and loses nothing"() {
    const [tx, rx] = bounded(1);
    const handle = tx.transfer();
    const copy = structuredClone(handle);
    const isShared = copy.buffer instanceof SharedArrayBuffer;
    if (!isShared) check(/was copied/.test(throws(() => attach(copy), "BAD_HANDLE").message), "the reason");
    attach(isShared ? copy : handle).trySend("arrived");
    same(rx.tryRecv(), "arrived");
  },
};

const unisolatedCases = {
  "creating a channel is UNSUPPORTED, and names both headers"() {
    same(crossOriginIsolated, false);
    for (const create of [
      () => bounded(1),
      oneshot,
      () => workerPool("worker.js"),
      () => new RegionPool({ regionBytes: 4096, count: 1 }),
    ]) {
      const { message } = throws(create, "UNSUPPORTED");
      check(/Cross-Origin-Opener-Policy.*Cross-Origin-Embedder-Policy/.test(message), "both headers");
    }
  },
};

/** The server fails the run on any report but this one, which shows that the policy is in force. */
const policyCases = {
  async "a violation would be reported"() {
    const reported = new Promise((resolve) => addEventListener("securitypolicyviolation", resolve));
    new Image().src = "planned-violation";
    await reported;
  },
};

const everywhere = () => [
  ...conformanceCases(peers),
  ...named("codecs", codecCases),
  ...named("kills", killCases(victims)),
];

const SETTINGS = {
  isolated: () => [
    ...everywhere(),
    ...named("page", pageCases),
    ...named("supervise", superviseCases(victims)),
    ...named("AudioWorklet", audioCases(peers)),
  ],
  "strict CSP": () => [
    ...named("CSP", policyCases),
    ...everywhere(),
    ...named("AudioWorklet", audioCases(peers)),
    ...named("pools by function", poolCases(poolHosts.byFunction)),
  ],
  "no waitAsync": () => [
    { name: "waitAsync is absent", run: () => same(Atomics.waitAsync, undefined) },
    ...everywhere(),
    ...named("pools by function", poolCases(poolHosts.byFunction)),
  ],
  pools: () => [...named("pools by URL", poolCases(poolHosts.byUrl)), ...named("pools", browserPoolCases)],
  directions: () => named("directions", directionCases(poolHosts.byUrl)),
  "no waitAsync, directions": () => named("directions", directionCases(poolHosts.byFunction)),
  "lives by URL": () => named("lives", lifeCases(poolHosts.byUrl)),
  "lives by function": () => named("lives", lifeCases(poolHosts.byFunction)),
  "not isolated": () => named("page", unisolatedCases),
  memory: () => [...named("AudioWorklet", garbageCases), ...named("supervise", collectorCases(victims))],
  "hidden tab": () => named("hidden tab", hiddenTabCases(peers)),
  demo: () => named("demo", demoCases()),
  python: () => named("Python console", pythonCases()),
};

await runCases(SETTINGS[new URLSearchParams(location.search).get("setting")](), report);
