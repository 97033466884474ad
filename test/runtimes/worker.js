// Serves both the conformance suite and the kill cases, in either kind of worker.

import { parentPort, workerData } from "node:worker_threads";
import { serveVictim } from "../browser/victim.js";
import { portOf as webPortOf } from "../browser/web-host.js";
import { portOf } from "../conformance/node-host.js";
import { serve } from "../conformance/peer.js";

const port = workerData === "worker_threads" ? portOf(parentPort) : webPortOf(globalThis);
serve({ ...port, onMessage: (listener) => port.onMessage((message) => message.task && listener(message)) });
serveVictim(port);
