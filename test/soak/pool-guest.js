// A thread that calls the soaked pool over a connection.

import { parentPort, workerData } from "node:worker_threads";
import { connect } from "sabchan/workers";
import { keepCalling } from "./pool-calls.js";
import { seeded } from "./random.js";

const MEAN_CALLS_PER_STALL = 1500;

const { address, ledger, seed } = workerData;
const random = seeded(seed);
const pool = connect(address);
// This thread may be killed before it can stop such a call.
const upset = (id) => random(MEAN_CALLS_PER_STALL) === 0 && pool.with({ runTimeout: 20 }).call.stall(id);

const calling = keepCalling(pool, { ledger, random, calls: 12, hasPort: false, upset });
parentPort.postMessage("calling");
await calling;
await pool.close();
