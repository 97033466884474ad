import { bounded, broadcast, codecs, RegionPool, regionSize, slot } from "sabchan";
import { describe, expect, it } from "vitest";
import { KINDS } from "../conformance/kinds.js";
import { onThread } from "../support/threads.js";
import { range, SINGLE_RING } from "../support/values.js";
import { consume, expectEachSenderInOrder, expectSameIds, spread, startProducers } from "./roles.js";

const NUMBERS = { codec: codecs.f64 };
const VIEWS = { codec: codecs.bytesView, maxMessageBytes: 4000 };
const STRUCTURED = { maxMessageBytes: 4100 };

const BLOCKING = { sends: ["sendSync"], receives: ["recvSync"] };
const MIXED = {
  sends: ["sendSync", "send", "sendMany", "trySend", "sendManySync"],
  receives: ["recvSync", "recv", "recvMany", "tryRecv", "recvManySync", "drain", "tryRecvMany"],
};
const CANCELLING = { sends: ["timeout", "abort", "sendSync"], receives: ["timeout", "abort", "recvSync"] };

async function run(open, options, { sends, receives }, count) {
  const [tx, rx] = open(options);
  const threads = options === SINGLE_RING ? 1 : 3;
  const isBytes = options.codec !== codecs.f64;
  const [receivers, senders] = await Promise.all([
    Promise.all(
      spread(rx, threads).map((handle) => onThread(consume, handle, { methods: receives, isBytes })),
    ),
    startProducers(spread(tx, threads), { count, methods: sends, isBytes }),
  ]);
  for (const { ids } of receivers) expectEachSenderInOrder(ids);
  const sent = senders.flatMap((sender) => sender.sent);
  expect(sent.length).toBeGreaterThanOrEqual(count / 4);
  return { sent, receivers, evicted: senders.flatMap((sender) => sender.evicted) };
}

async function expectEachIdOnce(...test) {
  const { sent, receivers, evicted } = await run(...test);
  expectSameIds([...receivers.flatMap(({ ids }) => ids), ...evicted], sent);
}

describe.each([
  ["a queue of numbers", 64, NUMBERS, 20_000],
  ["a queue of one", 1, NUMBERS, 2000],
  ["a queue of views that spill", 32, VIEWS, 3000],
  ["a queue of structured values that spill", 3, STRUCTURED, 1500],
  ["a single-producer ring", 100, SINGLE_RING, 40_000],
  ["a single-producer ring of one", 1, SINGLE_RING, 3000],
  ["a rendezvous of numbers", 0, NUMBERS, 1500],
  ["a rendezvous of views that spill", 0, VIEWS, 1000],
])("%s", (_, capacity, options, count) => {
  const open = (options) => bounded(capacity, options);

  it("delivers every id once to blocking threads", () => expectEachIdOnce(open, options, BLOCKING, count));

  it("delivers every id once under every form of call", () => expectEachIdOnce(open, options, MIXED, count));

  it("delivers exactly the sends that were not cancelled", () =>
    expectEachIdOnce(open, options, CANCELLING, 1000));

  if (capacity > 0) {
    it("receives or evicts each id, once, under overwrites", () =>
      expectEachIdOnce(
        open,
        options,
        { ...MIXED, sends: ["sendOverwrite", "sendOverwrite", "trySend"] },
        4 * count,
      ));
  }
});

describe.each([
  ["numbers", NUMBERS, 30_000],
  ["views that spill", VIEWS, 6000],
])("with %s", (_, options, count) => {
  it("a slot's values are each received or replaced, once", () =>
    expectEachIdOnce(slot, options, { ...MIXED, sends: ["swap"] }, count));

  it.each([1, 2, 50])(
    "a broadcast of %i laps its readers: none torn, one order, received + missed = sent",
    async (capacity) => {
      const open = (options) => broadcast(capacity, options);
      const { sent, receivers } = await run(open, options, { ...MIXED, sends: ["send"] }, count);
      for (const [index, { ids, missed }] of receivers.entries()) {
        expect(ids.length + missed).toBe(sent.length);
        const others = receivers.at(index - 1).ids;
        const [mine, theirs] = [new Set(ids), new Set(others)];
        expect(ids.filter((id) => theirs.has(id)).join()).toBe(others.filter((id) => mine.has(id)).join());
      }
    },
  );
});

it("a broadcast that is never lapped gives all its receivers the same whole sequence", async () => {
  const open = (options) => broadcast(15_000, options);
  const { sent, receivers } = await run(open, NUMBERS, { ...MIXED, sends: ["send"] }, 5000);
  expectSameIds(receivers[0].ids, sent);
  expect(new Set(receivers.map(({ ids }) => ids.join())).size).toBe(1);
});

it.each(KINDS)("on a $name, a value sent just before a close always arrives", async (kind) => {
  const options = { codec: codecs.f64 };
  const region = new RegionPool({ regionBytes: kind.bytes(options), count: 3 });
  const [jobs, theirJobs] = bounded(1);
  const sender = onThread(
    ({ attach, putSync }, pool, jobs) => {
      const region = attach(pool);
      for (const { id, handle } of attach(jobs)) {
        const tx = attach(handle);
        putSync(tx, id);
        tx.close();
      }
      return region.available;
    },
    region.share(),
    theirJobs.transfer(),
  );
  const got = [];
  for (const id of range(600)) {
    const [tx, rx] = kind.open({ ...options, region });
    jobs.sendSync({ id, handle: tx.transfer() });
    if (id % 2) got.push(...rx);
    else for await (const value of rx) got.push(value);
    rx.close();
  }
  jobs.close();
  expect([got, await sender]).toEqual([range(600), 3]);
});

it("threads that share a small pool each get the replies to their own oneshots", async () => {
  const region = new RegionPool({ regionBytes: regionSize({ kind: "oneshot", ...NUMBERS }), count: 16 });
  const [tx, rx] = bounded(2);
  const serve = ({ attach }, pool, requests) => {
    const [region, rx] = [attach(pool), attach(requests)];
    for (const { id, reply } of rx) attach(reply).send(id);
    return region.available;
  };
  const ask = ({ attach, codecs, oneshot, range }, pool, requests, first) => {
    const [region, tx] = [attach(pool), attach(requests)];
    const answers = range(1000, first).map((id) => {
      const [reply, answer] = oneshot({ region, codec: codecs.f64 });
      tx.sendSync({ id, reply: reply.transfer() });
      return answer.recvSync();
    });
    tx.close();
    return answers;
  };
  const [answers] = await Promise.all([
    Promise.all(spread(tx, 3).map((handle, index) => onThread(ask, region.share(), handle, index * 1000))),
    ...spread(rx, 3).map((handle) => onThread(serve, region.share(), handle)),
  ]);
  expect([answers.flat(), region.available]).toEqual([range(3000), 16]);
});

it("senders that clone, upgrade and close all the time never disconnect early", async () => {
  let onRelease;
  const released = new Promise((resolve) => {
    onRelease = resolve;
  });
  const [tx, rx] = bounded(16, { ...NUMBERS, onRelease });
  const churn = ({ attach, range }, handle, first) => {
    let tx = attach(handle);
    const weak = tx.downgrade();
    for (const id of range(2000, first)) {
      const old = tx;
      tx = [() => old.clone(), () => weak.upgrade(), () => attach(old.transfer())][id % 3]();
      old.close();
      tx.sendSync(id);
    }
    tx.close();
  };
  const [{ ids }] = await Promise.all([
    onThread(consume, rx.transfer(), { methods: ["recvSync"] }),
    ...spread(tx, 4).map((handle, index) => onThread(churn, handle, index * 2000)),
    released,
  ]);
  expectSameIds(ids, range(8000));
});
