// The less usual roads by which a pool's call ends. None may skip its clean-up, or take another call with it.

import { bounded } from "sabchan";
import { check, rejects, same } from "../../conformance/assert.js";
import { spin } from "../life-tools.js";
import { collect, entered, outcomeOf, range, release, sharedWords, sleep } from "./world.js";

/** Gives `start` a sender's handle. Returns how the call ended, and then the channel's other end. */
async function withHandle(start) {
  const [tx, rx] = bounded(1);
  return [await outcomeOf(start(tx.transfer())), await outcomeOf(rx.recv())];
}

export const endingCases = {
  async "a handle is closed as failed, however its call is refused or fails"(world) {
    const pool = world.pool({ maxQueue: 0 });
    const words = sharedWords();
    const fails = async (expected, start) => same(await withHandle(start), [expected, "PEER_LOST"]);
    const signal = AbortSignal.abort(new RangeError("stop"));
    await fails("RangeError", (handle) => pool.with({ signal }).call.echo(handle));
    await fails("TIMEOUT", (handle) => pool.with({ deadline: Date.now() - 1 }).call.echo(handle));
    await fails("ENCODE", (handle) => pool.call.all(handle, () => {}));
    await fails("ENCODE", (handle) => pool.call.all(() => {}, handle));
    await fails("TypeError", (handle) => collect(pool.stream.missing(handle)));
    await fails("SyntaxError", (handle) => pool.call.failByPort(handle));
    const held = pool.call.hold(words);
    await fails("EXHAUSTED", (handle) => pool.call.echo(handle));
    release(words);
    await held;
    await pool.close();
    await fails("CLOSED", (handle) => pool.call.echo(handle));
  },

  async "a stream's parallel reads settle in order, though items and its error come by port"(world) {
    const items = world.pool().stream.byTurns(6);
    const settled = [];
    const read = () =>
      items.next().then(
        ({ value, done }) => settled.push(done ? "done" : value[0]),
        ({ name, memory }) => settled.push([name, memory.length]),
      );
    await Promise.all(range(9).map(read));
    same(settled, [...range(6), ["SyntaxError", 2], "done", "done"]);
  },

  async "a stream whose worker is given up for another call has no gap before its PEER_LOST"(world) {
    const pool = world.pool({ concurrency: 2, cancelGrace: 0 });
    for (const busyMs of [0, 20]) {
      const items = pool.stream.byTurns(Infinity);
      const got = [(await items.next()).value];
      const reading = rejects(collect(items, got), "PEER_LOST");
      await rejects(pool.with({ runTimeout: 5 }).call.never(), "TIMEOUT");
      spin(busyMs);
      await reading;
      same(
        got.map(([n]) => n),
        range(got.length),
      );
    }
  },

  async "runTimeout stops a result's getter that never returns"(world) {
    const pool = world.pool({ cancelGrace: 1 });
    await rejects(pool.with({ runTimeout: 20 }).call.stallInGetter(), "TIMEOUT");
    same(await pool.call.echo("after"), "after");
  },

  async "a call that had not started goes to the next worker, at any concurrency and by any way"(world) {
    for (const concurrency of [1, 8]) {
      const { call } = world.pool({ concurrency, onError() {} });
      const words = sharedWords();
      await call.exitOnRelease(words);
      // The worker takes the first, and asks in vain for what goes by port. The others wait behind it.
      const values = [sharedWords(), new AbortController().signal, "x".repeat(400_000), 1];
      const calls = values.map((value) => call.note(value));
      release(words);
      while (Atomics.load(words, 0) === 0);
      spin(20);
      same(await Promise.all(calls), [1, 2, 3, 4]);
    }
  },

  async "a worker that has been given up claims nothing, though its host lets it run on"(world) {
    const pool = world.pool({ concurrency: 4, cancelGrace: 0 });
    const identity = await pool.call.identity();
    const words = sharedWords();
    const controller = new AbortController();
    const spinning = outcomeOf(pool.with({ signal: controller.signal }).call.spinUntilReleased(words));
    await entered(words);
    const queued = range(4).map(() => pool.call.identity());
    controller.abort();
    await spinning;
    const identities = await Promise.all(queued);
    release(words);
    for (const _ of range(30)) identities.push(await sleep(20).then(() => pool.call.identity()));
    same(new Set(identities).size, 1);
    check(identities[0] !== identity, "another worker");
  },
};
