// Records each start in the ledger.

import { threadId } from "node:worker_threads";
import { connect, expose, retire } from "sabchan/workers";
import { count, sharedInts } from "./pool-ledger.js";

expose(({ ledger, service }) => {
  const { clock, starts, previous, runner } = ledger;
  const owner = connect(service);
  const sleeper = sharedInts(1);
  let lastStart = Atomics.add(clock, 0, 1);
  let isRetired = false;

  function start(id) {
    Atomics.store(previous, id, lastStart);
    Atomics.store(runner, id, threadId);
    Atomics.add(starts, id, 1);
    lastStart = Atomics.add(clock, 0, 1);
    return id;
  }

  return {
    quick: start,
    slow(id) {
      start(id);
      Atomics.wait(sleeper, 0, 0, 0.3);
      return id;
    },
    awaiting(id) {
      start(id);
      return new Promise((resolve) => setImmediate(resolve, id));
    },
    async awaitsCallback(id, f) {
      start(id);
      return (await Promise.all([f(0), f(1), f(2)]))[2];
    },
    blocksForCallback(id, f) {
      start(id);
      f(0);
      f.sync(1);
      return f.sync(2);
    },
    awaitsService: (id) => owner.call.echo(start(id)),
    blocksForService: (id) => owner.callSync.echo(start(id)),
    padded: (id, padding) => [start(id), padding],
    streamed(id) {
      start(id);
      return Array(30).fill(id);
    },
    stall(id) {
      start(id);
      for (;;);
    },
    exit: (id) => process.exit(start(id) && 1),
    retire(id) {
      isRetired = true;
      retire();
      return start(id);
    },
    [Symbol.dispose]: () => count(ledger, isRetired ? "retired" : "idled"),
  };
});
