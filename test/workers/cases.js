// What pools do on every host, as cases for any runner.
//
// `host` is `{ source(file), mayBlock, hasExitCodes }`. `source` turns the name of a worker file in this folder into
// what `workerPool` takes.

import { bounded, ChannelError } from "sabchan";
import { transfer, workerPool } from "sabchan/workers";
import { until } from "../browser/cases.js";
import { check, rejects, same, throws } from "../conformance/assert.js";

export const WORKER_FILES = ["worker.js", "late-worker.js", "broken-worker.js"];

const range = (length) => Array.from({ length }, (_, index) => index);
const sharedWords = () => new Int32Array(new SharedArrayBuffer(8));
const entered = (words, count = 1) => until(() => Atomics.load(words, 0) === count);
const failureOf = (promise) => rejects(promise, Error);

function release(words) {
  Atomics.store(words, 1, 1);
  Atomics.notify(words, 1);
}

async function collect(stream, into = []) {
  for await (const item of stream) into.push(item);
  return into;
}

const callCases = (usual) => ({
  "a call gives the awaited result": usual(async ({ call }) => {
    same(await call.all(1, "two", undefined, [3n]), [1, "two", undefined, [3n]]);
    same(await call.later({ at: new Date(5) }), { at: new Date(5) });
    same(await call.viaThis(null), null);
  }),

  "calls start in order, with the arguments as they were, however they travel": usual(async ({ call }) => {
    const start = await call.note("start");
    const argument = {};
    const calls = range(3000).map((n) => {
      argument.n = n;
      argument.extra = n % 500 === 1 ? sharedWords() : n % 100 === 2 ? "x".repeat(400_000) : undefined;
      return call.note(argument);
    });
    await Promise.all(calls);
    same(
      (await call.notes()).slice(start).map(({ n }) => n),
      range(3000),
    );
  }),

  "an unknown or hostile name calls nothing, and lists the known ones": usual(async ({ call }) => {
    for (const name of ["missing", "constructor", "__proto__", "toString", "hasOwnProperty"]) {
      const { message } = await rejects(call[name](), TypeError);
      check(message.includes(`"${name}"`) && message.includes("echo, all"), `the names in ${message}`);
    }
  }),

  "awaiting or printing a namespace makes no call": usual(async (pool) => {
    for (const namespace of [pool.call, pool.callSync, pool.stream]) {
      check((await namespace) === namespace, "the namespace itself");
      same([JSON.stringify(namespace), `${namespace}`], ["{}", "[object Object]"]);
    }
    same([pool.queued, pool.running], [0, 0]);
  }),

  "a generator must be streamed, and a plain function called": usual(async ({ call, stream }) => {
    check((await rejects(call.count(), TypeError)).message.includes("stream.count"), "advice");
    check((await rejects(collect(stream.identity()), TypeError)).message.includes("call.identity"), "advice");
  }),
});

const valueCases = (usual) => ({
  "values of any size, and those that only a port can carry, go both ways": usual(async ({ call }) => {
    const bytes = new Uint8Array(5_000_000).fill(3, 4_999_990);

    same(await call.echo(bytes), bytes);
    check((await call.echo("é€".repeat(400_000))) === "é€".repeat(400_000), "the text");

    const cycle = range(50).map(() => ({}));
    for (const node of cycle) node.all = cycle;
    const copy = await call.echo(cycle);
    check(copy[49].all === copy, "the cycle");
    same(await (await call.echo({ blob: new Blob(["text"]) })).blob.text(), "text");
  }),

  "shared memory stays shared, wherever in a value it is": usual(async ({ call }) => {
    const words = sharedWords();
    const view = (await call.echo({ in: [new Map([["view", words]])] })).in[0].get("view");
    const buffer = await call.echo(words.buffer);
    const moved = new ArrayBuffer(1);
    const [beside] = await call.echo(transfer([words, moved], [moved]));
    const error = await failureOf(call.failWith(words));
    words[1] = 9;
    same([view[1], new Int32Array(buffer)[1], beside[1], error.field[1]], [9, 9, 9, 9]);
  }),

  "transfer moves buffers and ports, in arguments, results and yields": usual(async ({ call, stream }) => {
    const bytes = new Uint8Array(3);
    const filled = call.fill(transfer(bytes, [bytes.buffer]));
    same(bytes.length, 0);
    same(await filled, { bytes: new Uint8Array([7, 7, 7]) });
    same(await call.lastNoteLength(), 0);
    const { port1, port2 } = new MessageChannel();
    const greeted = new Promise((resolve) => (port1.onmessage = ({ data }) => resolve(data)));
    await call.greet(transfer(port2, [port2]));
    same(await greeted, "hello");
    port1.close();
    same(
      (await collect(stream.mixed())).map(([n]) => n),
      range(6),
    );
  }),

  "a value that cannot be sent fails only its call": usual(async ({ call }) => {
    await rejects(call.echo({ f() {} }), "ENCODE");
    await rejects(call.echo([Symbol(), sharedWords()]), "ENCODE");
    await rejects(call.echo(new Set([new AbortController().signal])), "ENCODE");
    await rejects(call.returnFunction(), "ENCODE");
    await rejects(call.fail("function"), "ENCODE");
    same(await call.echo(1), 1);
  }),

  "an error keeps its class, name, fields, causes and stack": usual(async ({ call }) => {
    const error = await rejects(call.fail("rich"), RangeError);
    same(
      [error.name, error.message, error.code, error.used],
      ["QuotaError", "over quota", "E_QUOTA", { bytes: 5n }],
    );
    check(error.self === error && error.stack.includes("failDeepInTheWorker"), "the cycle and the stack");
    check(error.cause instanceof AggregateError && error.cause.errors[0] instanceof TypeError, "the causes");
    same([error.cause.errors[0].code, error.cause.errors[1]], ["E_INNER", "plain"]);
    const aborted = await rejects(call.fail("dom"), DOMException);
    same([aborted.name, aborted.code], ["AbortError", 20]);
    same((await rejects(call.fail("channel"), "TIMEOUT")).message, "theirs");
    same((await failureOf(call.fail("huge"))).message.length, 3_000_000);
    same(await call.fail("value").catch((thrown) => [thrown]), [{ status: 404 }]);
    same(await call.fail("undefined").catch((thrown) => [thrown]), [undefined]);
  }),
});

const streamCases = (usual) => ({
  "a stream gives each yield as it was, and then the return value": usual(async ({ stream }) => {
    same(
      (await collect(stream.count(5000))).map(({ n }) => n),
      range(5000),
    );
    same(await collect(stream.each([undefined, null, "last"])), [undefined, null, "last"]);
    const steps = stream.count(1);
    same(await Promise.all([steps.next(), steps.next(), steps.next()]), [
      { value: { n: 0 }, done: false },
      { value: "the end", done: true },
      { value: undefined, done: true },
    ]);
  }),

  "a generator waits for its consumer, and break runs its finally": usual(async ({ call, stream }) => {
    for (const taken of [1, 3000]) {
      const start = await call.note("start");
      for await (const { n } of stream.count()) {
        if (n + 1 < taken) continue;
        await new Promise((resolve) => setTimeout(resolve, 20));
        break;
      }
      same((await call.notes()).slice(start), ["finally"]);
      const ahead = (await call.produced()) - taken;
      check(ahead <= (taken === 1 ? 12 : 4096), `few items ahead, got ${ahead}`);
    }
  }),

  "a stream's failure comes after its items": usual(async ({ call, stream }) => {
    for (const [how, expected] of Object.entries({ throw: SyntaxError, function: "ENCODE" })) {
      const start = await call.note("start");
      const items = [];
      await rejects(collect(stream.failAfter(how), items), expected);
      same([items, (await call.notes()).slice(start)], [[1], ["finally"]]);
    }
  }),

  "aborting a stream rejects at once, even if its generator has finished": usual(async (pool) => {
    const controller = new AbortController();
    const steps = pool.with({ signal: controller.signal }).stream.count(3);
    await steps.next();
    await until(() => pool.running === 0);
    controller.abort();
    await rejects(steps.next(), controller.signal.reason);
    same((await steps.next()).done, true);
  }),
});

const cancelCases = (usual, fresh) => ({
  "a call that is cancelled before it starts never does": usual(async (pool) => {
    const start = await pool.call.note("start");
    const words = sharedWords();
    const held = pool.call.hold(words);
    await entered(words);
    const controller = new AbortController();
    const { call } = pool.with({ signal: controller.signal });
    const aborted = range(1200).map((n) => rejects(call.note(n), "the reason"));
    const kept = pool.call.note("kept");
    await rejects(pool.with({ timeout: 1 }).call.note("timeout"), "TIMEOUT");
    await rejects(pool.with({ deadline: new Date(0) }).call.note("deadline"), "TIMEOUT");
    same([pool.running, pool.queued], [1, 1201]);
    controller.abort(Object.assign(new ChannelError("CLOSED", ""), { code: "the reason" }));
    await Promise.all([...aborted, rejects(call.note("late"), "the reason")]);
    same([pool.running, pool.queued], [1, 1]);
    release(words);
    await Promise.all([held, kept]);
    same((await pool.call.notes()).slice(start), ["kept"]);
  }),

  "a signal reaches a busy loop, which keeps its worker": usual(async (pool) => {
    const identity = await pool.call.identity();
    const abortDuring = async (start, reason) => {
      const [words, controller] = [sharedWords(), new AbortController()];
      const outcome = start(words, controller.signal).catch((error) => error);
      await entered(words);
      controller.abort(reason);
      return outcome;
    };
    same(await abortDuring(pool.call.spinUntilAborted, "enough"), [true, "enough"]);
    same((await abortDuring(pool.call.spin)).name, "AbortError");
    same((await abortDuring((words, signal) => pool.call.spin(words, { signal }), { code: 1 })).code, 1);
    same(await abortDuring(pool.call.hearAbort, new Error("heard")), "heard");
    same(await pool.call.spinUntilAborted(sharedWords(), AbortSignal.abort(0)), [true, 0]);
    // Cancelling the call aborts it too.
    await rejects(
      pool.with({ runTimeout: 1 }).call.spin(sharedWords(), new AbortController().signal),
      "TIMEOUT",
    );
    same(await pool.call.identity(), identity);
  }),

  "runTimeout does not count the wait in the queue": usual(async (pool) => {
    const words = sharedWords();
    const held = pool.call.hold(words);
    let isSettled = false;
    const spun = pool.with({ runTimeout: 1 }).call.spin(sharedWords(), new AbortController().signal);
    const timedOut = rejects(spun, "TIMEOUT").then(() => (isSettled = true));
    await rejects(pool.with({ timeout: 20 }).call.echo(), "TIMEOUT");
    same(isSettled, false);
    release(words);
    await Promise.all([held, timedOut]);
  }),

  "a call that outlasts its grace loses its worker, and the queue goes on": fresh(
    { cancelGrace: 1 },
    async (pool) => {
      const identity = await pool.call.identity();
      const stalled = pool.with({ runTimeout: 1 }).call.stall();
      const queued = range(5).map((n) => pool.call.echo(n));
      await rejects(stalled, "TIMEOUT");
      same(await Promise.all(queued), range(5));
      check((await pool.call.identity()) !== identity, "a new worker");
      same([pool.size, pool.running], [1, 0]);
    },
  ),

  "break does not cut a slow finally short": fresh({ cancelGrace: 0 }, async ({ call, stream }) => {
    for await (const _ of stream.slowToEnd()) break;
    same(await call.notes(), ["finally"]);
  }),
});

const workerCases = (fresh, host) => ({
  "workers start as calls queue up, and none waits behind a slow one": fresh({ size: 2 }, async (pool) => {
    await pool.call.echo();
    same(pool.size, 1);
    const words = sharedWords();
    const held = pool.call.hold(words);
    await entered(words);
    const others = new Set(await Promise.all(range(50).map(() => pool.call.identity())));
    same([pool.size, others.size], [2, 1]);
    release(words);
    check(!others.has(await held), "two workers");
  }),

  "concurrency and maxQueue bound the calls": fresh({ concurrency: 2, maxQueue: 1 }, async (pool) => {
    const first = pool.call.waitAt("a");
    same(await Promise.all([pool.call.open("a"), first]), [undefined, "a"]);
    const open = [pool.call.never(), pool.call.never(), pool.call.echo()].map((call) =>
      rejects(call, "CLOSED"),
    );
    await rejects(pool.call.echo(), "EXHAUSTED");
    await until(() => pool.running === 2);
    same(pool.queued, 1);
    await Promise.all([pool.terminate(), ...open]);
    same([pool.size, pool.running, pool.queued], [0, 0, 0]);
  }),

  "close finishes the accepted calls, and refuses others": fresh({}, async (pool) => {
    const accepted = [
      pool.call.later(1),
      collect(pool.stream.count(100)),
      pool.call.echo(new Uint8Array(2e6)),
    ];
    const closed = pool.close();
    await rejects(pool.call.echo(), "CLOSED");
    await rejects(collect(pool.stream.count()), "CLOSED");
    await closed;
    same(
      (await Promise.all(accepted)).map((result) => result.length ?? result),
      [1, 100, 2e6],
    );
    same(pool.size, 0);
  }),

  "a worker that dies fails only what it had started, and its handles": fresh({}, async ({ call }) => {
    const [tx, rx] = bounded(1);
    await call.sendAndKeep(tx.transfer(), "sent");
    const [crashed, exited, queued] = [call.crashSoon(), call.exit(3), call.echo("next")];
    const [{ cause }, { exitCode }] = await Promise.all([
      rejects(crashed, "PEER_LOST"),
      rejects(exited, "PEER_LOST"),
    ]);
    check(cause.message.includes("out of the blue"), `the cause, got ${cause}`);
    if (host.hasExitCodes) same(exitCode, 3);
    same([await queued, await rx.recv()], ["next", "sent"]);
    await rejects(rx.recv(), "PEER_LOST");
  }),

  "a handle is closed as failed if its call never starts": fresh({}, async (pool) => {
    const [tx, rx] = bounded(1);
    const calls = [pool.call.never(), pool.call.sendAndKeep(tx.transfer())].map((call) =>
      rejects(call, "CLOSED"),
    );
    await Promise.all([pool.terminate(), ...calls]);
    same((await rejects(rx.recv(), "PEER_LOST")).cause.code, "CLOSED");
  }),

  "expose may follow a top-level await": fresh(
    {},
    async ({ call }) => same(await call.echo(1), 1),
    "late-worker.js",
  ),

  "a module that cannot load fails the calls": fresh(
    { size: 2 },
    async (pool) => {
      const errors = await Promise.all(range(3).map(() => rejects(pool.call.echo(), "PEER_LOST")));
      for (const { cause } of errors) check(cause.message.includes("no settings"), `the cause, got ${cause}`);
      same(pool.size, 0);
    },
    "broken-worker.js",
  ),
});

const blockingCases = (usual, fresh) => ({
  "callSync may be the first statement": fresh(
    {},
    ({ callSync }) => same(callSync.later(1), 1),
    "late-worker.js",
  ),

  "callSync carries errors and large values": usual(({ callSync }) => {
    same(throws(() => callSync.fail("rich"), RangeError).code, "E_QUOTA");
    same(callSync.echo(new Uint8Array(3e6)).length, 3e6);
    throws(() => callSync.echo(() => {}), "ENCODE");
  }),

  "callSync takes its turn among promise calls": usual(async ({ call, callSync }) => {
    const start = callSync.note("start");
    const calls = [];
    for (let n = 0; n < 1500; n++) {
      calls.push((n % 700 === 699 || (n > 1400 && n % 3 === 0) ? callSync : call).note(n));
      if (n > 1400) await null;
    }
    same(
      await Promise.all(calls),
      range(1500).map((n) => start + n + 1),
    );
  }),

  "a blocked caller still times calls out and replaces workers": fresh({ cancelGrace: 1 }, async (pool) => {
    const { call, callSync } = pool.with({ runTimeout: 1 });
    const earlier = rejects(call.stall(), "TIMEOUT");
    throws(() => callSync.stall(), "TIMEOUT");
    same(pool.callSync.echo("after"), "after");
    await earlier;
  }),
});

const lossCases = (fresh) => ({
  "callSync hears that its worker died": fresh({}, ({ callSync }) => {
    same(throws(() => callSync.exit(3), "PEER_LOST").exitCode, 3);
    const { cause } = throws(() => callSync.crashSoon(), "PEER_LOST");
    same([cause instanceof RangeError, cause.code], [true, "E_BLUE"]);
    same(callSync.echo("after"), "after");
  }),

  "callSync hears that the module cannot load": fresh(
    {},
    ({ callSync }) => same(throws(() => callSync.echo(), "PEER_LOST").cause.code, "E_SETTINGS"),
    "broken-worker.js",
  ),
});

export function poolCases(host) {
  let shared;
  /** Most cases share one pool, which never replaces its worker. */
  const usual = (body) => () => {
    shared ??= workerPool(host.source("worker.js"), { size: 1, cancelGrace: Infinity });
    return body(shared);
  };
  const fresh =
    (options, body, file = "worker.js") =>
    async () => {
      const pool = workerPool(host.source(file), { size: 1, ...options });
      try {
        await body(pool);
      } finally {
        await pool.terminate();
      }
    };
  const isFactory = typeof host.source("worker.js") === "function";
  return {
    ...callCases(usual),
    ...valueCases(usual),
    ...streamCases(usual),
    ...cancelCases(usual, fresh),
    ...workerCases(fresh, host),
    ...(host.mayBlock && blockingCases(usual, fresh)),
    ...(host.mayBlock && !isFactory && lossCases(fresh)),
    ...(!host.mayBlock && {
      "callSync is UNSUPPORTED, and calls nothing": usual((pool) => {
        throws(() => pool.callSync.never(), "UNSUPPORTED");
        same([pool.queued, pool.running], [0, 0]);
      }),
    }),
    "the shared pool closes": usual((pool) => pool.close()),
  };
}
