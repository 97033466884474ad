// What pools do only in a browser, and the hosts for the cases that they pass everywhere.

import { transfer, workerPool } from "sabchan/workers";
import { check, rejects, same } from "../conformance/assert.js";

const urlOf = (file) => new URL(`/workers/${file}`, location.href);

export const poolHosts = {
  byUrl: { source: urlOf },
  byFunction: { source: (file) => () => new Worker(urlOf(file), { type: "module" }) },
};

async function using(source, body) {
  const pool = workerPool(source, { size: 1 });
  try {
    await body(pool);
  } finally {
    await pool.close();
  }
}

export const browserPoolCases = {
  "ImageData and ImageBitmap go both ways": () =>
    using(urlOf("worker.js"), async ({ call }) => {
      const image = await call.echo(new ImageData(new Uint8ClampedArray([1, 2, 3, 4]), 1));
      same([image instanceof ImageData, [...image.data]], [true, [1, 2, 3, 4]]);
      const bitmap = await createImageBitmap(image);
      same([(await call.echo(transfer(bitmap, [bitmap]))).width, bitmap.width], [1, 0]);
    }),

  "a script that is missing fails the calls": () =>
    using(urlOf("missing.js"), async ({ call }) => {
      check((await rejects(call.echo(), "PEER_LOST")).cause instanceof Error, "a cause");
    }),

  "a worker may own a pool, and block for its results": () =>
    using("pool-owner.js", async ({ call }) => {
      // Only Firefox starts the workers of a blocked worker.
      same(await call.blockAtOnce(), navigator.userAgent.includes("Firefox") ? "echoed" : "UNSUPPORTED");
      same(await call.blockLater(), ["echoed", "E_QUOTA", 2e6, "UNSUPPORTED"]);
    }),
};
