// Services, connections and addresses, while every thread behaves.

import { callback, connect, serve, transfer } from "sabchan/workers";
import { until } from "../../browser/cases.js";
import { check, rejects, same, throws } from "../../conformance/assert.js";
import { tasks } from "./tasks.js";
import { collect, deferred, entered, outcomeOf, range, release, says, sharedWords, sleep } from "./world.js";

/** Each takes a connection, to a pool or to a service. */
export const connectedCases = {
  async "results, errors and streams come as from a pool"({ call, stream }) {
    same(await call.all(1, "two", undefined, [3n]), [1, "two", undefined, [3n]]);
    same(await call.viaThis(null), null);
    const error = await rejects(call.fail("rich"), RangeError);
    same([error.code, error.cause.errors[0].code], ["E_QUOTA", "E_INNER"]);
    says(await rejects(call.missing(), TypeError), "echo, all");
    same(await collect(stream.each(range(10_000))), range(10_000));
    const start = await call.note("start");
    for await (const { n } of stream.count()) if (n === 3) break;
    same((await call.notes()).slice(start), ["finally"]);
  },

  async "values of any size go both ways, and calls start in order"({ call, stream }) {
    for (const length of [16_000, 65_500, 65_536, 300_000, 3_000_000]) {
      const bytes = new Uint8Array(length).map((_, at) => at % 251);
      same(await call.echo({ bytes }), { bytes });
    }
    const rows = range(5000).map((id) => ({ id, name: `row ${id}` }));
    same(await collect(stream.each([rows, rows])), [rows, rows]);
    same((await rejects(call.fail("huge"), Error)).message.length, 3_000_000);
    const start = await call.note("start");
    await Promise.all(range(3000).map((n) => call.note({ n, pad: "x".repeat(n % 300 ? 0 : 100_000) })));
    same(
      (await call.notes()).slice(start).map(({ n }) => n),
      range(3000),
    );
  },

  async "what needs a port is ENCODE, with the reason, and is not lost"({ call }) {
    const { port1 } = new MessageChannel();
    const refused = [
      call.echo({ memory: sharedWords() }),
      call.echo(transfer({ port1 }, [port1])),
      call.echo(new Blob(["text"])),
      call.makeShared(),
    ];
    for (const error of await Promise.all(refused.map((pending) => rejects(pending, "ENCODE"))))
      says(error, "a connection has none");
    port1.close();
    const bytes = new Uint8Array([1, 2]);
    same([await call.echo(transfer(bytes, [bytes.buffer])), bytes.length], [new Uint8Array([1, 2]), 2]);
  },

  async "an error arrives without the fields that need a port, and any other thrown value is ENCODE"({
    call,
  }) {
    const error = await rejects(call.failByPort(), SyntaxError);
    same([error.message, Object.keys(error)], ["by port", []]);
    const throwing = callback(() => Promise.reject({ memory: sharedWords() }));
    says(await rejects(call.apply(throwing), "ENCODE"), ".memory; only a port could carry it");
  },

  async "each time limit cancels a call"(connection) {
    const { signal } = new AbortController();
    for (const limit of ["timeout", "runTimeout", "deadline"]) {
      const limits = { [limit]: limit === "deadline" ? Date.now() + 5 : 5 };
      await rejects(connection.with(limits).call.untilAborted(signal), "TIMEOUT");
    }
  },

  async "a signal among the arguments is live"({ call }) {
    const controller = new AbortController();
    const abort = callback(() => controller.abort("enough"));
    same(await call.spinAfter(abort, controller.signal), "enough");
  },
};

export const serviceCases = {
  async "this thread serves workers that await, block and stream, from an address in setup"(world) {
    const { address } = world.serve(tasks);
    const { call } = world.pool({ setup: { address } });
    await call.join();
    same([await call.ask("later", 1), await call.askSync("later", 2)], [1, 2]);
    same(await call.askStream("each", range(50)), range(50));
    same(await call.askSync("identity"), tasks.identity());
    same((await rejects(call.askSync("fail", "rich"), RangeError)).code, "E_QUOTA");
    const double = callback((n) => 2 * n);
    same(await call.ask("apply", double, 4), 8);
  },

  async "a service's calls overlap, unless concurrency bounds those of all its callers"(world) {
    const thread = world.thread();
    for (const [options, expected] of [
      [undefined, 6],
      [{ concurrency: 2 }, 2],
    ]) {
      const gate = deferred();
      let started = 0;
      const { address } = world.serve({ wait: () => ++started && gate.promise }, options);
      await thread.call.join(address);
      await Promise.all(range(3).map(() => thread.call.begin("wait")));
      const { call } = world.connect(address);
      const own = range(3).map(() => call.wait());
      await until(() => started >= expected);
      await sleep(20);
      same(started, expected);
      gate.resolve("open");
      same(
        [await Promise.all(own), await thread.call.outcome(), started],
        [Array(3).fill("open"), "open", 6],
      );
    }
  },

  async "a callback in setup lasts as long as its worker"(world) {
    const { call } = world.pool({ setup: { f: callback((n) => 2 * n) } });
    same([await call.applySetup(1), await call.applySetup(2)], [2, 4]);
  },

  async "a callback given to all runs for each worker"(world) {
    let runs = 0;
    const count = callback(() => ++runs);
    same((await world.pool({ size: 2, minSize: 2 }).all.applySync(count)).sort(), [1, 2]);
  },

  async "a class's methods are served"(world) {
    class Counter {
      #count = 0;
      next() {
        return ++this.#count;
      }
    }
    const { call } = world.connect(world.serve(new Counter()).address);
    same([await call.next(), await call.next()], [1, 2]);
  },

  async "a cancel never costs a service its thread"(world) {
    const words = sharedWords();
    const thread = world.pool({ setup: { words }, cancelGrace: 0 });
    const identity = await thread.call.identity();
    const connection = world.connect(await thread.call.host());
    const controller = new AbortController();
    const held = connection.with({ signal: controller.signal }).call.holdSetup();
    await entered(words);
    controller.abort();
    await rejects(held, controller.signal.reason);
    await sleep(250);
    release(words);
    same(await connection.call.identity(), identity);
  },

  async "closing a service finishes the accepted calls, and refuses others"(world) {
    const gate = deferred();
    const service = world.serve({ wait: (n) => gate.promise.then(() => n) }, { concurrency: 1 });
    const { call } = world.connect(service.address);
    const thread = world.thread();
    await thread.call.join(service.address);
    await thread.call.begin("wait", "theirs");
    const accepted = range(2000).map((n) => call.wait(n));
    let isClosed = false;
    const closing = service.close().then(() => (isClosed = true));
    says(await rejects(call.wait(), "CLOSED"), "the service was closed");
    await rejects(thread.call.askSync("wait"), "CLOSED");
    same(isClosed, false);
    gate.resolve();
    same([await Promise.all(accepted), await thread.call.outcome()], [range(2000), "theirs"]);
    await closing;
    await rejects(call.wait(), "CLOSED");
  },

  async "closing a connection finishes its calls, and leaves this thread's others open"(world) {
    const { address } = world.serve(tasks);
    const [first, second] = [world.connect(address), world.connect(address)];
    const accepted = first.call.later(1);
    const closing = first.close();
    says(await rejects(first.call.echo(), "CLOSED"), "the connection was closed");
    await closing;
    same([await Promise.race([accepted, "pending"]), await second.call.echo(2)], [1, 2]);
    await second.close();
    for (const n of range(300)) {
      const again = connect(address);
      same(await again.call.echo(n), n);
      await again.close();
      if (n % 2) await second.close();
    }
  },
};

export const sharedPoolCases = {
  async "several threads share a pool, and each gets its own results"(world) {
    const pool = world.pool({ size: 2 });
    const threads = range(3).map(world.thread);
    await Promise.all(threads.map(({ call }) => call.join(pool.address)));
    const theirs = threads.map(({ call }, index) => call.echoMany(index * 10_000, 3000));
    same(await Promise.all(range(3000).map((n) => pool.call.echo(n))), range(3000));
    same(await Promise.all(theirs), [true, true, true]);
  },

  async "a guest's calls need nothing of the pool's owner"(world) {
    const owner = world.thread();
    const { call } = world.connect(await owner.call.ownPool({ size: 1 }));
    const words = sharedWords();
    const held = owner.call.hold(words);
    await entered(words);
    same(await Promise.all(range(100).map((n) => call.echo(n))), range(100));
    release(words);
    await held;
  },

  async "a pool grows for its guests, from no worker"(world) {
    const words = sharedWords();
    const pool = world.pool({ size: 2, minSize: 0, idleTimeout: 30, setup: { words } });
    const thread = world.thread();
    await thread.call.join(pool.address);
    same(pool.size, 0);
    for (const _ of range(2)) await thread.call.begin("holdSetup");
    await entered(words, 2);
    release(words);
    await until(() => pool.size === 0);
    same(await thread.call.askSync("echo", "again"), "again");
  },

  async "concurrency and maxQueue count all callers together"(world) {
    const pool = world.pool({ concurrency: 2, maxQueue: 1 });
    const thread = world.thread();
    await thread.call.join(pool.address);
    const gate = deferred();
    let started = 0;
    const wait = callback(() => ++started && gate.promise);
    const { call } = world.connect(pool.address);
    const held = [pool.call.apply(wait), call.apply(wait)];
    await until(() => started === 2);
    await thread.call.begin("echo", "queued");
    for (const refused of [() => pool.call.echo(), () => call.echo(), () => thread.call.askSync("echo")])
      await rejects(refused(), "EXHAUSTED");
    same(await Promise.race([thread.call.outcome(), sleep(20)]), undefined);
    gate.resolve();
    await Promise.all(held);
    same([await thread.call.outcome(), await call.echo(1)], ["queued", 1]);
  },

  async "a worker may call its own pool"(world) {
    const pool = world.pool();
    await pool.call.join(pool.address);
    same([await pool.call.askSync("echo", 1), await pool.call.ask("later", 2)], [1, 2]);
    same(await pool.call.askSync("askSync", "askSync", "echo", 3), 3);
    same(await pool.call.askStream("each", range(20)), range(20));
    await rejects(pool.call.askSync("later"), "UNSUPPORTED");
  },

  async "closing a pool finishes its guests' accepted calls, and terminating it does not"(world) {
    const thread = world.thread();
    const closed = world.pool({ minSize: 0 });
    const { call } = world.connect(closed.address);
    const accepted = range(2000).map((n) => call.echo(n));
    const closing = closed.close();
    says(await rejects(call.echo(), "CLOSED"), "the pool was closed");
    same(await Promise.all(accepted), range(2000));
    await closing;
    const terminated = world.pool();
    await thread.call.join(terminated.address);
    await thread.call.ask("echo");
    const blocked = outcomeOf(thread.call.askSync("never"));
    await sleep(20);
    await terminated.terminate();
    same(await blocked, "CLOSED");
  },
};

export const addressCases = {
  "bad input is refused, by name"() {
    for (const wrong of [undefined, null, "address", {}, [], () => {}])
      says(
        throws(() => connect(wrong), TypeError),
        "address must be",
      );
    for (const wrong of [undefined, null, 1, () => {}]) throws(() => serve(wrong), TypeError);
    for (const concurrency of [0, -1, 1.5, Number.NaN])
      says(
        throws(() => serve({}, { concurrency }), RangeError),
        "concurrency",
      );
    throws(() => serve({}, 4), TypeError);
    throws(() => callback("f"), TypeError);
  },

  "a service in place of its address, and a damaged address, are refused"(world) {
    const service = world.serve(tasks);
    const { address } = service;
    throws(() => connect(service), TypeError);
    says(
      throws(() => connect(JSON.parse(JSON.stringify(address))), "BAD_HANDLE"),
      "not as JSON",
    );
    says(
      throws(() => connect({ ...address, sabchanAddress: 0 }), "BAD_HANDLE"),
      "another version",
    );
    throws(() => connect({ ...address, buffer: new SharedArrayBuffer(64) }), "BAD_HANDLE");
    for (const key of Object.keys(address).filter((name) => name !== "sabchanAddress"))
      throws(() => connect({ ...address, [key]: undefined }), "BAD_HANDLE");
  },

  async "an address may travel any number of times, and is CLOSED when it is stale"(world) {
    const thread = world.thread();
    for (const server of [world.serve(tasks), world.pool()]) {
      let { address } = server;
      for (const n of range(3)) {
        address = await thread.call.echo(address);
        same(await world.connect(address).call.echo(n), n);
      }
      await server.close();
      // More than could be connected at once.
      for (const _ of range(200)) await rejects(connect(address).call.echo(), "CLOSED");
      await thread.call.join(address);
      await rejects(thread.call.askSync("echo"), "CLOSED");
      await rejects(thread.call.askStream("count"), "CLOSED");
    }
  },

  async "one thread too many is EXHAUSTED, until another has left"(world) {
    const { address } = world.serve(tasks);
    // A thread knows a service by its id, so each of these takes a place as another thread would.
    const asAnotherThread = (id) => world.connect({ ...address, id });
    const connections = range(128).map(asAnotherThread);
    same(await Promise.all(connections.map(({ call }, n) => call.echo(n))), range(128));
    says(
      throws(() => connect(address), "EXHAUSTED"),
      "128 threads",
    );
    await connections[0].close();
    await connections[1].call.echo();
    same(await world.connect(address).call.echo("room"), "room");
  },

  async "a service and a connection can be disposed of"(world) {
    const service = world.serve(tasks);
    const [first, second] = range(2).map(() => world.connect(service.address));
    await first[Symbol.asyncDispose]();
    await rejects(first.call.echo(), "CLOSED");
    same(await second.call.echo(1), 1);
    await service[Symbol.asyncDispose]();
    await rejects(second.call.echo(), "CLOSED");
  },

  async "a callback can be called where it was made, as a test of the tasks would"() {
    const double = callback((n) => 2 * n);
    check(tasks.apply(double, 1) instanceof Promise, "a promise");
    same([await tasks.apply(double, 1), tasks.applySync(double, 2)], [2, 4]);
  },
};
