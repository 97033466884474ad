import fc from "fast-check";
import { attach, bounded, broadcast, codecs, EMPTY } from "sabchan";
import { describe, expect, it } from "vitest";
import { check, same } from "../conformance/assert.js";
import { idOf, range, SINGLE_RING, stamped } from "../support/values.js";

const MAX_BYTES = 4000;
const SUBJECTS = [
  ["number queue", { codec: codecs.f64 }, (id) => id],
  ["single-producer ring", SINGLE_RING, (id) => id],
  ["single-producer ring of i32", { ...SINGLE_RING, codec: codecs.i32 }, (id) => id],
  ["bytes that spill", { codec: codecs.bytes, maxMessageBytes: MAX_BYTES }, stamped],
  ["views that spill", { codec: codecs.bytesView, maxMessageBytes: MAX_BYTES }, stamped],
  ["structured values that spill", { maxMessageBytes: MAX_BYTES + 64 }, stamped],
];

const stepsOf = (names) =>
  fc.array(fc.tuple(fc.constantFrom(...names), fc.nat(40)), { maxLength: 150, size: "max" });
const holds = (...property) => fc.assert(fc.property(...property), { seed: 20_240_229, numRuns: 120 });

/** Each step acts on the channel and on `queued`, a plain array of ids. */
const STEPS = {
  send(world) {
    const { tx, queued, capacity, make } = world;
    const id = world.nextId++;
    if (tx.trySend(make(id))) queued.push(id);
    // Large messages may use up the spill space, but only while others are queued.
    else check(queued.length === capacity || (make(id).length > 248 && queued.length > 0), "room");
  },
  sendMany(world, count) {
    const { tx, queued, capacity, make } = world;
    const ids = range(count, world.nextId);
    world.nextId += count;
    const sent = tx.trySendMany(make === stamped ? ids.map(make) : Float64Array.from(ids));
    if (make !== stamped) same(sent, Math.min(count, capacity - queued.length));
    queued.push(...ids.slice(0, sent));
  },
  overwrite(world) {
    const { tx, queued, capacity, make } = world;
    const id = world.nextId++;
    const evicted = tx.sendOverwrite(make(id)).map(idOf);
    if (!(make(id).length > 248)) same(evicted.length, queued.length === capacity ? 1 : 0);
    same(evicted, queued.splice(0, evicted.length));
    queued.push(id);
  },
  receive({ rx, queued }) {
    const message = rx.tryRecv();
    same(message === EMPTY ? undefined : idOf(message), queued.shift());
  },
  receiveMany({ rx, queued, make }, count) {
    const target = make === stamped ? new Array(count) : new Float64Array(count);
    same([...target.slice(0, rx.tryRecvMany(target))].map(idOf), queued.splice(0, count));
  },
  drain({ rx, queued }) {
    same(rx.drain().map(idOf), queued.splice(0));
  },
  move(world, choice) {
    const side = choice % 2 ? "tx" : "rx";
    const old = world[side];
    world[side] = world.clones && choice % 4 < 2 ? old.clone() : attach(old.transfer());
    old.close();
  },
};

describe.each(SUBJECTS)("%s", (_, options, make) => {
  it("behaves as a plain array", () => {
    const names = [...Object.keys(STEPS), "send", "send", "overwrite", "receive"];
    holds(fc.constantFrom(1, 2, 3, 7, 8, 33), stepsOf(names), (capacity, steps) => {
      const [tx, rx] = bounded(capacity, options);
      const world = { tx, rx, capacity, make, queued: [], nextId: 0, clones: !options.maxSenders };
      for (const [name, argument] of steps) {
        STEPS[name](world, argument);
        const { length } = world.queued;
        same([world.tx.length, world.rx.length, world.tx.isFull], [length, length, length === capacity]);
      }
      STEPS.drain(world);
    });
  });

  it.each([3, 1000])("keeps order and count through every wrap, at capacity %i", (capacity) => {
    const [tx, rx] = bounded(capacity, options);
    const small = (index) => make(index * 8);
    for (let lap = 0; lap < 6; lap++) {
      const indices = range(capacity + 1, lap * capacity);
      expect([tx.trySendMany(indices.map(small)), rx.length]).toEqual([capacity, capacity]);
      same(
        rx.drain().map((message) => idOf(message) / 8),
        indices.slice(0, -1),
      );
      tx.sendSync(small(0));
      rx.recvSync();
    }
  });
});

it("broadcast receivers behave as positions in a log", () => {
  const names = ["send", "send", "receive", "receive", "clone", "transfer", "next", "oldest"];
  holds(fc.constantFrom(1, 2, 5), stepsOf(names), (capacity, steps) => {
    const [tx, first] = broadcast(capacity, { codec: codecs.bytes, maxMessageBytes: 16 * MAX_BYTES });
    const readers = [{ rx: first, position: 0, missed: 0 }];
    let sent = 0;
    for (const [name, choice] of steps) {
      const reader = readers[choice % readers.length];
      const oldest = Math.max(0, sent - capacity);
      if (name === "send") {
        tx.send(stamped(sent++));
      } else if (name === "receive") {
        reader.missed += Math.max(0, oldest - reader.position);
        reader.position = Math.max(oldest, reader.position);
        const message = reader.rx.tryRecv();
        same(message === EMPTY ? EMPTY : idOf(message), reader.position < sent ? reader.position++ : EMPTY);
      } else if (name === "transfer") {
        reader.rx = attach(reader.rx.transfer());
      } else if (readers.length < 8) {
        const rx = name === "clone" ? reader.rx.clone() : tx.subscribe({ from: name });
        readers.push({ rx, position: { clone: reader.position, next: sent, oldest }[name], missed: 0 });
      }
      same([reader.rx.missed, reader.rx.length], [reader.missed, Math.min(capacity, sent - reader.position)]);
    }
  });
});

it("promise calls on a queue or a rendezvous deliver exactly the sends that resolve, in call order", async () => {
  const steps = stepsOf(["send", "send", "recv", "recv", "abort", "tick", "trySend", "tryRecv"]);
  const property = fc.asyncProperty(fc.nat(2), steps, async (capacity, steps) => {
    const [tx, rx] = bounded(capacity, { maxMessageBytes: 64 });
    const [controllers, sends, receives] = [[], [], []];
    const start = (call) => {
      controllers.push(new AbortController());
      return call({ signal: controllers.at(-1).signal }).catch(() => EMPTY);
    };
    for (const [id, [name, choice]] of steps.entries()) {
      if (name === "send") sends.push(start((wait) => tx.send(id, wait).then(() => id)));
      else if (name === "recv") receives.push(start((wait) => rx.recv(wait)));
      else if (name === "trySend") sends.push(tx.trySend(id) ? id : EMPTY);
      else if (name === "tryRecv") receives.push(rx.tryRecv());
      else if (name === "abort") controllers.at(-1 - (choice % 4))?.abort(0);
      else await new Promise(setImmediate);
    }
    tx.close();
    const outcomes = async (calls) => (await Promise.all(calls)).filter((id) => id !== EMPTY);
    same([...(await outcomes(receives)), ...rx.drain()], await outcomes(sends));
  });
  await fc.assert(property, { seed: 7, numRuns: 150 });
});
