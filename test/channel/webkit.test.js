// In WebKit itself a wake-up is lost too rarely to test, so this stands in a worker that loses every one.

import { expect, it } from "vitest";
import { inProcess } from "../support/threads.js";

function imitateWorker(isWebKit) {
  globalThis.WorkerGlobalScope = class {};
  if (isWebKit) Error.prototype.line = 1;
  const { waitAsync } = Atomics;
  const settled = [];
  globalThis.ticks = 0;
  globalThis.realSetTimeout = setTimeout;
  globalThis.setTimeout = (callback, ms) =>
    realSetTimeout(() => {
      ticks++;
      for (const resolve of settled.splice(0)) resolve();
      callback();
    }, ms);
  if (!isWebKit) return;
  Atomics.waitAsync = (...args) => {
    const { async, value } = waitAsync(...args);
    return {
      async,
      value: async ? value.then(() => new Promise((resolve) => settled.push(resolve))) : value,
    };
  };
}

/** The process would not exit if the timer outlived the wait. */
async function receiveFromWorker({ bounded, load }, library) {
  const [tx, rx] = bounded(1);
  const received = rx.recv();
  await new Promise((resolve) => realSetTimeout(resolve, 20));
  const source = `import(${JSON.stringify(library)}).then(({ attach }) =>
    attach(require("node:worker_threads").workerData).trySend("woken"))`;
  new (load("node:worker_threads").Worker)(source, { eval: true, workerData: tx.transfer() });
  return { value: await received, hasTicked: ticks > 0 };
}

const receiveIn = (isWebKit) =>
  inProcess(receiveFromWorker, {
    prelude: `(${imitateWorker})(${isWebKit})`,
    args: [new URL("../../dist/index.js", import.meta.url).href],
  });

it("a WebKit worker that sleeps through a notify is woken by a timer, which then stops", async () => {
  expect(await receiveIn(true)).toEqual({ value: "woken", hasTicked: true });
});

it("other workers wait without a timer", async () => {
  expect(await receiveIn(false)).toEqual({ value: "woken", hasTicked: false });
});
