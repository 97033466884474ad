// Prints "received" only if a pending receive holds the process, and exits only if nothing else does.

import process from "node:process";
import { bounded } from "sabchan";
import { startVictim, watched } from "../browser/kill-cases.js";
import { HOSTS } from "./hosts.js";

const host = HOSTS[process.argv[2]];

function inBackground(task, delayMs) {
  const timer = setTimeout(task, delayMs);
  if (typeof timer === "number") Deno.unrefTimer(timer);
  else timer.unref();
}

// Leaves behind all that supervision and onRelease wait on: this channel is never released.
const { tx, rx } = watched();
const victim = startVictim(host, "hold", [tx.transfer()]);
await victim.next();
victim.terminate();
await rx.disconnected();

const [sender, receiver] = bounded(1);
inBackground(() => sender.trySend("received"), 200);
console.log(await receiver.recv({ timeout: 600_000 }));

// An ended Web Worker is watched for longer than this.
inBackground(() => console.log("held open"), 5000);
