// What a user's tests do, for any test runner. `timers` is that runner's `{ fake, restore, advance, runAll }`.

const { deepStrictEqual, equal, ok, rejects, throws } = require("node:assert/strict");
const { join } = require("node:path");
const { Worker } = require("node:worker_threads");

const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const withCode = (code) => (error) => error.code === code;

function timerCases({ bounded, rendezvous, select, supervise }, timers) {
  /** Long enough that the library has to give the event loop a turn. */
  async function pingPong(afterEach = () => {}) {
    const [tx, rx] = bounded(1);
    for (const value of upTo(100)) {
      const received = rx.recv();
      await tx.send(value);
      equal(await received, value);
      for (const until = process.uptime() + 0.0001; process.uptime() < until; );
      afterEach(value);
    }
  }

  function startSender(tx, order) {
    const handle = tx.transfer();
    return supervise(new Worker(join(__dirname, "sender.cjs"), { workerData: { handle, ...order } }), handle);
  }

  return {
    async "promise calls work while timers are faked, and afterwards"() {
      await pingPong();
      timers.restore();
      await pingPong();
    },

    async "timers can be restored and faked again between any two calls"() {
      for (const period of [1, 3, 17]) {
        await pingPong((value) => {
          if (value % period > 0) return;
          timers.restore();
          if (value % (2 * period) > 0) timers.fake();
        });
      }
    },

    async "calls that are pending when timers are restored lose nothing"() {
      const [tx, rx] = bounded(4);
      const received = Promise.all(upTo(200).map(() => rx.recv({ timeout: 60_000 })));
      const sent = Promise.all(upTo(200).map((value) => tx.send(value)));
      timers.restore();
      await sent;
      deepStrictEqual(await received, upTo(200));
    },

    async "running all timers ends while a receive is pending"() {
      const [tx, rx] = bounded(1);
      const received = rx.recv();
      await pingPong();
      timers.runAll();
      tx.trySend("still waiting");
      equal(await received, "still waiting");
    },

    async "advancing fake time fires a timeout, and not before it is due"() {
      const [, rx] = bounded(1);
      let outcome = "pending";
      const received = rx.recv({ timeout: 3_600_000 }).catch((error) => {
        outcome = error.code;
      });
      timers.advance(3_599_999);
      await pingPong();
      equal(outcome, "pending");
      timers.advance(1);
      await received;
      equal(outcome, "TIMEOUT");
    },

    async "a deadline is read against the fake clock"() {
      timers.advance(86_400_000);
      const [, rx] = bounded(1);
      const received = rx.recv({ deadline: Date.now() + 3_600_000 });
      timers.advance(3_600_000);
      await rejects(received, withCode("TIMEOUT"));
    },

    async "real time does not fire a faked timeout"() {
      const [tx, rx] = bounded(1);
      startSender(tx, { values: ["late"], delayMs: 300 });
      equal(await rx.recv({ timeout: 1 }), "late");
    },

    async "a timeout still fires if timers are restored or faked while it runs"() {
      const [, rx] = bounded(1);
      for (const change of [timers.restore, timers.fake]) {
        const received = rx.recv({ timeout: 5 });
        change();
        await rejects(received, withCode("TIMEOUT"));
      }
    },

    "a blocking call's timeout runs in real time"() {
      throws(() => bounded(1)[1].recvSync({ timeout: 5 }), withCode("TIMEOUT"));
    },

    async "a signal aborts a call"() {
      const controller = new AbortController();
      const received = bounded(1)[1].recv({ signal: controller.signal });
      controller.abort("enough");
      await rejects(received, (reason) => reason === "enough");
    },

    async "a worker's stream arrives whole"() {
      const [tx, rx] = bounded(8);
      startSender(tx, { values: upTo(2000) });
      const received = [];
      for await (const value of rx) received.push(value);
      deepStrictEqual(received, upTo(2000));
    },

    async "a select over two rendezvous meets a worker"() {
      const [[, idle], [tx, busy]] = [rendezvous(), rendezvous()];
      startSender(tx, { values: upTo(5) });
      for (const value of upTo(5)) equal((await select({ idle, busy })).value, value);
    },

    async "a terminated worker is lost"() {
      const [tx, rx] = bounded(1);
      const worker = startSender(tx, { values: upTo(100) });
      await rx.recv();
      await worker.terminate();
      rx.drain();
      await rejects(rx.recv(), withCode("PEER_LOST"));
    },
  };
}

function valueCases({ bounded, codecs }, { reactive, ref }) {
  function pass(value, options) {
    const [tx, rx] = bounded(1, options);
    tx.trySend(value);
    return rx.tryRecv();
  }

  return {
    "values arrive as the test's own classes"() {
      const value = {
        text: "Ünïcödé 🎉 ".repeat(500),
        ascii: "a".repeat(5000),
        list: [new Map([[1n, new Set(["a"])]]), /b/g, Uint8Array.of(1, 2)],
      };
      deepStrictEqual(pass(value), value);
      equal(pass(value.text, { codec: codecs.string }), value.text);
      deepStrictEqual([...pass(Buffer.from([1, 2]), { codec: codecs.bytes })], [1, 2]);
      ok(pass(new RangeError("far")) instanceof RangeError);
    },

    "a Date arrives, whether it was made or received while timers were faked"(timers) {
      const madeFaked = new Date(5);
      const receivedFaked = pass(madeFaked);
      ok(receivedFaked instanceof Date);
      timers.restore();
      const madeReal = new Date(6);
      ok(pass(madeReal) instanceof Date);
      equal(pass(madeFaked).getTime(), 5);
      timers.fake();
      deepStrictEqual([receivedFaked.getTime(), pass(madeReal).getTime()], [5, 6]);
    },

    async "endpoints work from inside Vue's ref() and reactive()"() {
      const [tx, rx] = bounded(1);
      const [sender, state] = [ref(tx), reactive({ rx })];
      await sender.value.send("kept");
      equal(await state.rx.recv(), "kept");
      sender.value.close();
      ok(state.rx.isDisconnected);
    },

    "Vue's reactive collections arrive plain"() {
      const make = () => ({ byId: new Map([[1, { tags: new Set(["a"]) }]]), list: [{ id: 1 }] });
      deepStrictEqual(pass(reactive(make())), make());
    },
  };
}

function poolCases({ workerPool }) {
  return {
    async "a pool answers, and advancing fake time fires a call's timeout"(timers) {
      const pool = workerPool(join(__dirname, "tasks.cjs"), { size: 1 });
      equal(await pool.call.double(21), 42);
      const stuck = pool.with({ timeout: 3_600_000 }).call.never();
      timers.advance(3_600_000);
      await rejects(stuck, withCode("TIMEOUT"));
      equal(await pool.call.double(4), 8);
      await pool.close();
    },
  };
}

/** Each case begins with timers faked. */
module.exports = function defineTests({ test, timers, sabchan, workers, vue }) {
  timers.restore();
  const cases = { ...timerCases(sabchan, timers), ...valueCases(sabchan, vue), ...poolCases(workers) };
  for (const [name, run] of Object.entries(cases)) {
    test(name, async () => {
      timers.fake();
      try {
        await run(timers);
      } finally {
        timers.restore();
      }
    });
  }
};
