import { workerData } from "node:worker_threads";
import { attach, EMPTY } from "sabchan";
import type { Config, Setup } from "./main.js";

const DEFAULTS: Config = { logLevel: "warn" };

const setup: Setup = workerData;
const config = attach(setup.config);
const requests = attach(setup.requests);
const log = attach(setup.log);

for (const path of requests) {
  const latest = config.latest();
  const { logLevel } = latest === EMPTY ? DEFAULTS : latest;
  log.sendSync(`${logLevel}: served ${path}`);
}
for (const endpoint of [config, requests, log]) endpoint.close();
