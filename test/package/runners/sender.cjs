const { workerData } = require("node:worker_threads");
const { attach } = require("sabchan");

const { handle, values, delayMs = 0 } = workerData;
const tx = attach(handle);
setTimeout(() => {
  for (const value of values) tx.sendSync(value);
  tx.close();
}, delayMs);
