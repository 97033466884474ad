import { workerData } from "node:worker_threads";
import { attach } from "sabchan";
import type { Setup } from "./main.js";

const setup: Setup = workerData;
const config = attach(setup.config);
const applied = attach(setup.applied);
for (const { logLevel } of config) applied.sendSync(`worker ${setup.name} logs at ${logLevel}`);
config.close();
applied.close();
