// A thread that is blocked, and is asked for something meanwhile. Each case runs on a thread that may block.

import { callback } from "sabchan/workers";
import { rejects, same, throws } from "../../conformance/assert.js";
import { tasks } from "./tasks.js";
import { collect, deferred, never, range, says } from "./world.js";

/** A browser starts no worker for a thread that is blocked. */
async function started(pool) {
  await pool.ready();
  return pool;
}

/** A pool, a connection to it, and one to a service of its worker's. */
async function callersOf(world) {
  const pool = await started(world.pool({ cancelGrace: Infinity }));
  return [pool, world.connect(pool.address), world.connect(await pool.call.host({ concurrency: 1 }))];
}

export const blockedCases = {
  async "a blocked caller runs its callbacks, in order"(world) {
    for (const { callSync } of await callersOf(world)) {
      const heard = [];
      const hear = callback((n) => heard.push(n));
      same([callSync.apply(hear, 0), callSync.applySync(hear, 1)], [1, 2]);
      callSync.report(hear, 5000);
      same(heard, [0, 1, ...range(5000)]);
    }
  },

  async "blocking calls and blocking callbacks nest, on one worker"(world) {
    for (const { callSync } of await callersOf(world)) {
      const descend = callback((depth) => callSync.descend(depth, descend));
      same(callSync.descend(100, descend), 100);
      const echo = callback((n) => callSync.echo(n));
      same(callSync.apply(echo, 7), 7);
    }
  },

  async "a blocked caller's callback that returns a promise is UNSUPPORTED"(world) {
    for (const { callSync } of await callersOf(world)) {
      for (const way of ["apply", "applySync"]) {
        const error = throws(() => callSync[way](callback(async () => 1)), "UNSUPPORTED");
        says(error, "returned a promise");
      }
      same(callSync.echo("after"), "after");
    }
  },

  async "a timeout ends a blocking call in the middle of its callbacks"(world) {
    for (const caller of await callersOf(world)) {
      const descend = callback((depth) =>
        depth === 0
          ? caller.with({ timeout: 10 }).callSync.waitAt("gate")
          : caller.callSync.descend(depth, descend),
      );
      throws(() => caller.with({ timeout: 20_000 }).callSync.descend(3, descend), "TIMEOUT");
      same(caller.callSync.echo("after"), "after");
    }
  },

  async "a blocked caller serves the worker that it waits for, and others"(world) {
    const { address } = world.serve(tasks, { concurrency: 1 });
    const [first, second] = [world.pool(), world.pool()];
    await Promise.all([first.call.join(address), second.call.join(address)]);
    const fromSecond = second.call.echoMany(0, 200);
    same([first.callSync.askSync("echo", 1), first.callSync.ask("echo", 2)], [1, 2]);
    same(second.callSync.echo("after"), "after");
    same(await fromSecond, true);
  },

  async "a service may block for the worker that is blocked for it"(world) {
    const pool = await started(world.pool());
    const descend = (depth) => (depth === 0 ? 0 : 1 + pool.callSync.askSync("descend", depth - 1));
    await pool.call.join(world.serve({ descend }, { concurrency: 1 }).address);
    same(descend(10), 10);
    same(await pool.call.askSync("descend", 10), 10);
  },

  async "a promise that the block depends on is UNSUPPORTED, and another thread's earlier one is left alone"(
    world,
  ) {
    const [started, gate] = [deferred(), deferred()];
    const { address } = world.serve({ wait: () => started.resolve() ?? gate.promise, never });
    const [pool, bystander] = [world.pool(), world.pool()];
    await Promise.all([pool.call.join(address), bystander.call.join(address)]);
    const unrelated = bystander.call.askSync("wait");
    await started.promise;
    says(
      throws(() => pool.callSync.askSync("never"), "UNSUPPORTED"),
      "returned a promise",
    );
    gate.resolve("done");
    same(await unrelated, "done");
  },

  async "a stream that the block depends on is UNSUPPORTED"(world) {
    const pool = world.pool();
    await pool.call.join(world.serve(tasks).address);
    throws(() => pool.callSync.askStream("each", [1, 2]), "UNSUPPORTED");
    same(await pool.call.askStream("each", [1, 2]), [1, 2]);
  },

  async "a thread may call its own service, in every way"(world) {
    const descend = (depth) => (depth === 0 ? 0 : 1 + callSync.descendAgain(depth - 1));
    const { address } = world.serve({ ...tasks, descendAgain: descend }, { concurrency: 1 });
    const { call, callSync, stream } = world.connect(address);
    const double = callback((n) => 2 * n);
    same([callSync.echo(1), callSync.applySync(double, 1), descend(20)], [1, 2, 20]);
    same([await call.later(1), await call.apply(double, 1), await call.applySync(double, 2)], [1, 2, 4]);
    same(await call.descendAgain(20), 20);
    same(callSync.echo("x".repeat(1_000_000)).length, 1_000_000);
    same(await collect(stream.each(range(100))), range(100));
    throws(() => callSync.later(1), "UNSUPPORTED");
    await rejects(call.missing(), TypeError);
  },

  async "a blocked guest hears that the service has closed"(world) {
    const thread = world.thread();
    const { callSync } = world.connect(await thread.call.host());
    same(callSync.echo(1), 1);
    thread.callSync.closeHosted();
    throws(() => callSync.echo(2), "CLOSED");
  },
};
