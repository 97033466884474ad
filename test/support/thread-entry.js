import { runInThisContext } from "node:vm";
import { parentPort } from "node:worker_threads";
import { toolkit } from "./toolkit.js";

parentPort.on("message", async ({ source, args }) => {
  try {
    parentPort.postMessage({ result: await runInThisContext(`(${source})`)(toolkit, ...args) });
  } catch (error) {
    parentPort.postMessage({ error, details: { ...error, value: error?.value } });
  }
});
