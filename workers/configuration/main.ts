// broadcast(1) as a watched value: every worker gets the current configuration, however late it starts.

import { Worker } from "node:worker_threads";
import { type BroadcastReceiver, bounded, broadcast, type Handle, type Sender, supervise } from "sabchan";

export interface Config {
  logLevel: "info" | "debug";
}

export interface Setup {
  name: string;
  config: Handle<BroadcastReceiver<Config>>;
  applied: Handle<Sender<string>>;
}

const [config, unused] = broadcast<Config>(1);
unused.close();
const [appliedTx, applied] = bounded<string>(16);

function startWorker(name: string): void {
  const setup: Setup = {
    name,
    config: config.subscribe({ from: "oldest" }).transfer(),
    applied: appliedTx.clone().transfer(),
  };
  const worker = new Worker(new URL("./worker.js", import.meta.url), { workerData: setup });
  supervise(worker, setup.config, setup.applied);
}

config.send({ logLevel: "info" });
startWorker("a");
startWorker("b");
appliedTx.close();
console.log(await applied.recv());
console.log(await applied.recv());

config.send({ logLevel: "debug" });
config.close();
for await (const line of applied) console.log(line);
applied.close();
