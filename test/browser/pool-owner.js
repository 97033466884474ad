// A pool's worker that has a pool of its own.

import { expose, workerPool } from "sabchan/workers";

let pool;

function outcomeOf(action) {
  try {
    return action();
  } catch (error) {
    return error.code;
  }
}

expose({
  blockAtOnce() {
    pool = workerPool("/workers/worker.js", { size: 1 });
    return outcomeOf(() => pool.callSync.echo("echoed"));
  },
  async blockLater() {
    await pool.call.echo();
    const { later, fail, echo } = pool.callSync;
    const large = () => echo(new Uint8Array(2e6)).length;
    return [() => later("echoed"), () => fail("rich"), large, () => echo(new Blob())].map(outcomeOf);
  },
});
