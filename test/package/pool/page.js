// For bundlers, which know a worker only by this literal form. It leaves "3 1 2 3" in the page's title.

import { ChannelError } from "sabchan";
import { workerPool } from "sabchan/workers";

const pool = workerPool(() => new Worker(new URL("./tasks.js", import.meta.url), { type: "module" }));

async function run() {
  const results = [await pool.call.add(1, 2)];
  for await (const n of pool.stream.count(3)) results.push(n);
  await pool.close();
  const { constructor: type } = await pool.call.add().catch((error) => error);
  return type === ChannelError ? results.join(" ") : "two copies of the library";
}

run()
  .catch(String)
  .then((outcome) => {
    document.title = outcome;
  });
