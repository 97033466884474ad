// Each workload's `run(load, atPeak)` checks its own results, and calls `atPeak` when it holds the most memory.

import assert from "node:assert/strict";
import { bounded, broadcast, codecs, rendezvous, select, sending } from "sabchan";
import { seeded } from "../soak/random.js";
import { range } from "../support/values.js";

/** For ten times the load. Far enough above 10 that only growth of a higher order fails. */
export const LIMITS = { time: 45, memory: 25 };

const F64 = { codec: codecs.f64 };
const REASON = new Error("aborted");

function shuffled(items) {
  const random = seeded(items.length);
  for (let index = items.length - 1; index > 0; index--) {
    const other = random(index + 1);
    [items[index], items[other]] = [items[other], items[index]];
  }
  return items;
}

async function expectInOrder(promises, read = (value) => value) {
  assert.ok((await Promise.all(promises)).every((value, index) => read(value) === index));
}

async function expectRejected(promises, isExpected) {
  const outcomes = await Promise.allSettled(promises);
  assert.ok(outcomes.every(({ reason }) => isExpected(reason)));
}

function pendingCalls(name, create, play) {
  const run = async (count, atPeak) => {
    const [tx, rx] = create();
    await play({ tx, rx, ids: range(count), atPeak });
    tx.close();
    rx.close();
  };
  return { name, usual: 10_000, run };
}

const queue = () => bounded(4, F64);

async function sendsFirst({ tx, rx, ids, atPeak }) {
  const sends = ids.map((id) => tx.send(id));
  atPeak();
  await expectInOrder(ids.map(() => rx.recv()));
  await Promise.all(sends);
}

const receivesFirst =
  (waitOf) =>
  async ({ tx, rx, ids, atPeak }) => {
    const wait = waitOf();
    const receives = ids.map(() => rx.recv(wait));
    atPeak();
    await tx.sendMany(ids);
    await expectInOrder(receives);
  };

async function selects({ tx, rx, ids, atPeak }) {
  const [unused, idle] = queue();
  const selected = ids.map(() => select({ idle, rx }));
  atPeak();
  await tx.sendMany(ids);
  await expectInOrder(selected, ({ value }) => value);
  unused.close();
}

async function sendingSelects({ tx, rx, ids, atPeak }) {
  const selected = ids.map((id) => select({ out: sending(tx, id) }));
  atPeak();
  await expectInOrder(ids.map(() => rx.recv()));
  await Promise.all(selected);
}

async function oneAbort({ rx, ids, atPeak }) {
  const stop = new AbortController();
  const receives = ids.map(() => rx.recv({ signal: stop.signal }));
  atPeak();
  stop.abort(REASON);
  await expectRejected(receives, (reason) => reason === REASON);
}

const aborts =
  (order) =>
  async ({ rx, ids, atPeak }) => {
    const stops = ids.map(() => new AbortController());
    const receives = stops.map(({ signal }) => rx.recv({ signal }));
    atPeak();
    for (const stop of order(stops)) stop.abort(REASON);
    await expectRejected(receives, (reason) => reason === REASON);
  };

async function closing({ rx, ids, atPeak }) {
  const receives = ids.map(() => rx.recv());
  atPeak();
  rx.close();
  await expectRejected(receives, ({ code }) => code === "CLOSED");
}

/** `load` is the message's rough size in bytes. The channel is made for it, so its region counts too. */
function messageSize(name, usual, create, codec, build, sizeOf = (value) => value.length) {
  const run = async (bytes, atPeak) => {
    const [tx, rx] = create(2, { codec, maxMessageBytes: 4 * bytes });
    const value = build(bytes);
    for (let round = 0; round < 4; round++) {
      await tx.send(value);
      const received = await rx.recv();
      if (round === 3) atPeak();
      assert.equal(sizeOf(received), sizeOf(value));
    }
    tx.close();
    rx.close();
  };
  return { name, usual, run };
}

const { bytes, string, structured } = codecs;
const rows = (size) => range(size / 50).map((id) => ({ id, name: `row ${id}`, tags: [id] }));
const shapes = (size) => range(size / 50).map((id) => ({ [`key ${id}`]: id }));
const mapOf = (size) => new Map(range(size / 50).map((id) => [`key ${id}`, { id }]));

export const WORKLOADS = [
  pendingCalls("pending sends", queue, sendsFirst),
  pendingCalls("pending rendezvous sends", () => rendezvous(F64), sendsFirst),
  pendingCalls(
    "pending receives",
    queue,
    receivesFirst(() => undefined),
  ),
  pendingCalls(
    "pending receives with timeouts",
    queue,
    receivesFirst(() => ({ timeout: 600_000 })),
  ),
  pendingCalls(
    "pending receives on one signal",
    queue,
    receivesFirst(() => ({ signal: new AbortController().signal })),
  ),
  pendingCalls("pending selects", queue, selects),
  pendingCalls("pending sending selects", queue, sendingSelects),
  pendingCalls("receives aborted by one signal", queue, oneAbort),
  pendingCalls(
    "receives aborted oldest first",
    queue,
    aborts((stops) => stops),
  ),
  pendingCalls(
    "receives aborted newest first",
    queue,
    aborts((stops) => stops.reverse()),
  ),
  pendingCalls("receives aborted at random", queue, aborts(shuffled)),
  pendingCalls("receives ended by close", queue, closing),
  messageSize("bytes in a message", 1_000_000, bounded, bytes, (size) => new Uint8Array(size).fill(1)),
  messageSize("bytes in a broadcast", 1_000_000, broadcast, bytes, (size) => new Uint8Array(size).fill(1)),
  messageSize("bytes of text", 1_000_000, bounded, string, (size) => "añ€😀".repeat(size / 10)),
  messageSize("bytes of rows", 250_000, bounded, structured, rows),
  messageSize("bytes of objects that all differ", 250_000, bounded, structured, shapes),
  messageSize("bytes of a Map", 250_000, bounded, structured, mapOf, (map) => map.size),
];
