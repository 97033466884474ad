// Runs one worker's `run` function in one way, and writes the outcome to a file.

import { writeFileSync } from "node:fs";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";
import { workerPool } from "sabchan/workers";

const { way, file, url, workerOptions = {}, ending } = JSON.parse(process.env.TRIAL);
const source = url ? new URL(url, pathToFileURL("./")) : `./${file}`;

function describe(cause) {
  if (!(cause instanceof Error)) return cause;
  return { name: cause.name, message: cause.message, code: cause.code };
}

function runPlainly() {
  return new Promise((resolve) => {
    let cause;
    const worker = new Worker(source, { ...workerOptions, workerData: "plain" });
    worker.on("message", resolve);
    worker.on("error", (error) => (cause = describe(error)));
    worker.on("exit", (exitCode) => resolve({ exitCode, cause }));
    worker.postMessage("run");
  });
}

async function runInPool() {
  const pool = workerPool(source, { minSize: 0, workerOptions: { ...workerOptions, workerData: "pooled" } });
  try {
    return { result: way === "callSync" ? pool.callSync.run() : await pool.call.run() };
  } catch (error) {
    if (error.code !== "PEER_LOST") throw error;
    return { exitCode: error.exitCode, cause: describe(error.cause) };
  } finally {
    if (ending !== "open") await pool.close();
  }
}

(way === "plain" ? runPlainly() : runInPool()).then((outcome) =>
  writeFileSync("outcome.json", JSON.stringify(outcome)),
);
