import { workerData } from "node:worker_threads";
import { attach } from "sabchan";
import type { Setup } from "./main.js";

const setup: Setup = workerData;
const numbers = attach(setup.numbers);
for (let number = setup.from; number <= setup.to; number++) numbers.sendSync(number);
numbers.close();
