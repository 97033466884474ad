import { workerData } from "node:worker_threads";
import { attach, type SlotSender } from "sabchan";
import type { Progress } from "./main.js";

const LIMIT = 1_000_000;

function isPrime(n: number): boolean {
  for (let divisor = 2; divisor * divisor <= n; divisor++) if (n % divisor === 0) return false;
  return true;
}

const progress = attach<SlotSender<Progress>>(workerData);
let primes = 0;
for (let n = 2; n <= LIMIT; n++) {
  if (isPrime(n)) primes++;
  if (n % (LIMIT / 100) === 0) progress.swap({ percent: (100 * n) / LIMIT, primes });
}
progress.close();
