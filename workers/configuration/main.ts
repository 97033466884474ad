// broadcast(1) as a shared setting: a worker reads the current configuration whenever it needs it.

import { Worker } from "node:worker_threads";
import {
  type BroadcastReceiver,
  bounded,
  broadcast,
  type Handle,
  type Receiver,
  type Sender,
  supervise,
} from "sabchan";

export interface Config {
  logLevel: "warn" | "info" | "debug";
}

export interface Setup {
  config: Handle<BroadcastReceiver<Config>>;
  requests: Handle<Receiver<string>>;
  log: Handle<Sender<string>>;
}

const [config, unused] = broadcast<Config>(1);
unused.close();
const [requests, requestRx] = bounded<string>(16);
const [logTx, log] = bounded<string>(16);

config.send({ logLevel: "info" });
for (let started = 0; started < 2; started++) {
  // Subscribed after that send, and `latest` still finds it.
  const setup: Setup = {
    config: config.subscribe().transfer(),
    requests: requestRx.clone().transfer(),
    log: logTx.clone().transfer(),
  };
  supervise(
    new Worker(new URL("./worker.js", import.meta.url), { workerData: setup }),
    ...Object.values(setup),
  );
}
requestRx.close();
logTx.close();

async function request(path: string): Promise<void> {
  await requests.send(path);
  console.log(await log.recv());
}

await request("/home");
await request("/about");
config.send({ logLevel: "debug" });
await request("/home");
// The last value outlives its sender.
config.close();
await request("/about");
for (const endpoint of [requests, log]) endpoint.close();
