// What short-lived channels cost a process, with no forced collection. Run it with Node, Bun or Deno.

import process from "node:process";
import { useOneChannel } from "./contestants/creation.js";

const COUNT = 100_000;
const BETWEEN_SAMPLES = 100;

let peakBytes = 0;
const startedAt = performance.now();
for (let index = 0; index < COUNT; index++) {
  useOneChannel(index);
  if (index % BETWEEN_SAMPLES === 0) peakBytes = Math.max(peakBytes, process.memoryUsage.rss());
}
const eachUs = ((performance.now() - startedAt) / COUNT) * 1000;
console.log(
  `${COUNT} channels: ${eachUs.toFixed(0)} µs each, at most ${(peakBytes / 2 ** 20).toFixed(0)} MiB resident`,
);
