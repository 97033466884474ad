// Callers and servers that stall or are killed.

import { callback } from "sabchan/workers";
import { until } from "../../browser/cases.js";
import { check, rejects, same } from "../../conformance/assert.js";
import { tasks } from "./tasks.js";
import { collect, entered, never, outcomeOf, range, release, says, sharedWords, sleep } from "./world.js";

/** Returns once another thread has stalled, as `stallIn` does. */
async function stalledGuest(world, address, way) {
  const thread = world.thread();
  const words = sharedWords();
  await thread.call.join(address);
  const outcome = outcomeOf(thread.call.stallIn(way, words));
  await entered(words);
  return { thread, outcome, resume: () => release(words) };
}

/** Has another thread make a call, whose first argument is a callback, and kills the thread when that is called. */
async function killedDuring(world, address, name) {
  const thread = world.thread();
  await thread.call.join(address);
  await thread.call.askUntilCalledBack(name);
  await thread.terminate();
}

export const lossCases = {
  async "a caller that reads no replies, or stops half-way through a request, holds up no other"(world) {
    for (const server of [world.pool(), world.serve(tasks, { concurrency: 1 })]) {
      const stalled = await Promise.all(
        ["replies", "request"].map((way) => stalledGuest(world, server.address, way)),
      );
      const { call } = world.connect(server.address);
      for (const n of range(100)) same(await call.echo(n), n);
      for (const { resume } of stalled) resume();
      same(await Promise.all(stalled.map(({ outcome }) => outcome)), [6_000_000, 3_000_000]);
    }
  },

  async "a caller that stalls loses the place that others wait for, and cannot keep a server from closing"(
    world,
  ) {
    const losesPlace = async (way) => {
      const pool = world.pool();
      const { outcome, resume } = await stalledGuest(world, pool.address, way);
      same(await pool.call.echo("through"), "through");
      resume();
      same(await outcome, "TIMEOUT");
    };
    const letsClose = async ([server, way]) => {
      const { outcome, resume } = await stalledGuest(world, server.address, way);
      await server.close();
      resume();
      same(await outcome, "CLOSED");
    };
    const keepsPlace = async () => {
      const { outcome, resume } = await stalledGuest(world, world.serve(tasks).address, "callback");
      await Promise.all(others);
      resume();
      same(await outcome, undefined);
    };
    const others = [
      ...["stream", "callback", "sync callback"].map(losesPlace),
      ...[
        [world.serve(tasks), "stream"],
        [world.serve(tasks), "request"],
        [world.serve(tasks), "replies"],
      ].map(letsClose),
    ];
    await Promise.all([...others, keepsPlace()]);
  },

  async "a killed caller's stream is ended, and its callbacks fail"(world) {
    const endings = [];
    let started = 0;
    const { address } = world.serve({
      *count() {
        try {
          for (started++; ; ) yield 0;
        } finally {
          endings.push("finally");
        }
      },
      async apply(f) {
        started++;
        endings.push(await outcomeOf(f()));
      },
      watch(signal) {
        started++;
        return new Promise((resolve) => (signal.onabort = () => resolve(endings.push(signal.reason.code))));
      },
    });
    const thread = world.thread();
    await thread.call.join(address);
    await thread.call.occupy();
    await until(() => started === 3);
    await thread.terminate();
    await until(() => endings.length === 3);
    same(endings.sort(), ["CLOSED", "CLOSED", "finally"]);
  },

  async "a killed caller's queued calls give up their places"(world) {
    const words = sharedWords();
    const pool = world.pool({ maxQueue: 1, setup: { words } });
    const thread = world.thread();
    await thread.call.join(pool.address);
    const held = pool.call.holdSetup();
    await entered(words);
    await thread.call.begin("note", "from the dead");
    await thread.terminate();
    while ((await outcomeOf(pool.with({ timeout: 5 }).call.echo())) === "EXHAUSTED") await sleep(10);
    release(words);
    await held;
    same(await pool.call.notes(), []);
  },

  async "calls to a service whose thread is killed fail with PEER_LOST, awaited or blocked"(world) {
    const [server, guest] = range(2).map(world.thread);
    const address = await server.call.host();
    const { call, stream } = world.connect(address);
    await guest.call.join(address);
    const items = stream.stuck();
    await items.next();
    const pending = [call.never(), collect(items), guest.call.askSync("never")].map(outcomeOf);
    await call.echo();
    await server.terminate();
    same(await Promise.all(pending), Array(3).fill("PEER_LOST"));
    says(await rejects(call.echo(), "PEER_LOST"), "the thread of the service was lost");
    await rejects(world.connect(address).call.echo(), "PEER_LOST");
  },

  async "calls to a service whose thread ends by itself fail with PEER_LOST"(world) {
    const { call } = world.connect(await world.thread().call.host());
    await rejects(call.exit(0), "PEER_LOST");
  },

  async "calls to a service whose worker is closed with its pool fail with PEER_LOST"(world) {
    const thread = world.thread();
    const { call } = world.connect(await thread.call.host());
    const pending = outcomeOf(call.never());
    await call.echo();
    await thread.close();
    same([await pending, await outcomeOf(call.echo())], ["PEER_LOST", "PEER_LOST"]);
  },

  async "a killed caller's place among the connections goes to another"(world) {
    const { address } = world.serve(tasks);
    const thread = world.thread();
    same(await thread.call.joinAsMany(address, range(128)), range(128));
    await thread.terminate();
    // A browser may let the thread run on.
    const echo = async () => world.connect(address).call.echo("room");
    while ((await outcomeOf(echo())) === "EXHAUSTED") await sleep(50);
    same(await echo(), "room");
  },

  async "calls to a pool whose owner is killed fail with PEER_LOST"(world) {
    const owner = world.thread();
    const { call } = world.connect(await owner.call.ownPool({ size: 1 }));
    await call.echo();
    const pending = outcomeOf(call.never());
    await owner.terminate();
    same(await pending, "PEER_LOST");
    await rejects(call.echo(), "PEER_LOST");
  },

  async "a guest hears why its worker died, and its other calls go to the next"(world) {
    const reported = [];
    const { call } = world.connect(world.pool({ onError: (error) => reported.push(error) }).address);
    const [crashed, queued] = [call.crashSoon(), call.echo("queued")];
    says((await rejects(crashed, "PEER_LOST")).cause, "out of the blue");
    same([await queued, reported], ["queued", []]);
  },

  async "a guest's cancelled call that outlasts its grace loses its worker"(world) {
    const connection = world.connect(world.pool({ cancelGrace: 1 }).address);
    const identity = await connection.call.identity();
    await rejects(connection.with({ runTimeout: 1 }).call.never(), "TIMEOUT");
    check((await connection.call.identity()) !== identity, "another worker");
  },

  async "a killed guest's call that outlasts its grace loses its worker, whether it awaits or blocks"(world) {
    const { call, address } = world.pool({ cancelGrace: 1 });
    const guest = world.connect(address);
    for (const [name, caller] of [
      ["applyAndHang", call],
      ["applyAndStall", guest.call],
    ]) {
      const identity = await call.identity();
      await killedDuring(world, address, name);
      check((await caller.identity()) !== identity, "another worker");
    }
  },

  async "a worker that dies during a callback fails its call"(world) {
    const pool = world.pool({ concurrency: 2 });
    const crash = callback(() => outcomeOf(pool.call.crashSoon()).then(never));
    await rejects(pool.call.apply(crash), "PEER_LOST");
    same(await pool.call.echo("after"), "after");
  },

  async "a guest hears that the pool's module cannot load"(world) {
    const { call } = world.connect(world.pool({ minSize: 0, setup: { isBroken: true } }).address);
    for (const _ of range(2)) says((await rejects(call.echo(), "PEER_LOST")).cause, "a broken start");
  },
};

/** Without `Atomics.waitAsync` a thread polls when idle, and only its event loop can tell it of a death. */
export const waitAsyncCases = {
  async "a blocked caller alone finds that a service's thread was killed before it connected"(world) {
    const [server, guest] = range(2).map(world.thread);
    const address = await server.call.host();
    await server.terminate();
    await guest.call.join(address);
    await rejects(guest.call.askSync("never"), "PEER_LOST");
  },

  async "a killed guest's signal aborts, for a function that only polls it"(world) {
    const { call, address } = world.pool({ cancelGrace: Infinity });
    const identity = await call.identity();
    for (const served of [address, await call.host()]) {
      await killedDuring(world, served, "spinAfter");
      same(await call.identity(), identity);
    }
  },

  async "an idle service and its idle connection stop waking their thread"(world) {
    const { waitAsync } = Atomics;
    same(await world.connect(world.serve(tasks).address).call.later(1), 1);
    // The library's timers are made of it too.
    let waits = 1;
    Atomics.waitAsync = (...args) => ++waits && waitAsync(...args);
    try {
      while (waits > 0) {
        waits = 0;
        await sleep(300);
      }
    } finally {
      Atomics.waitAsync = waitAsync;
    }
  },
};
