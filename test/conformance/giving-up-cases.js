// A consumer that gives up at any moment leaves each message either with itself or in the channel.

import { bounded, EMPTY, rendezvous, toReadable, toWritable } from "sabchan";
import { rejects, same } from "./assert.js";

const nextTask = () => new Promise((resolve) => setTimeout(resolve));
const range = (count) => Array.from({ length: count }, (_, index) => index);

async function afterMicrotasks(count) {
  for (let tick = 0; tick < count; tick++) await undefined;
}

async function readAll(reader, got) {
  for (let step = await reader.read(); !step.done; step = await reader.read()) got.push(step.value);
}

/** Each starts to consume into `got`, and returns how to give up. */
const CONSUMERS = {
  "cancelling a reader"(rx, got) {
    const reader = toReadable(rx).getReader();
    const reading = readAll(reader, got);
    return () => Promise.all([reader.cancel(), reading]);
  },
  "releasing a reader"(rx, got) {
    const stream = toReadable(rx);
    const reader = stream.getReader();
    const reading = readAll(reader, got).catch(() => {});
    return async () => {
      reader.releaseLock();
      await reading;
      await nextTask();
      await stream.cancel();
    };
  },
  "aborting a pipe"(rx, got) {
    const controller = new AbortController();
    const sink = new WritableStream({ write: (chunk) => void got.push(chunk) });
    const piped = toReadable(rx).pipeTo(sink, { signal: controller.signal });
    return () => {
      controller.abort();
      // It may have reached the end first.
      return piped.catch((reason) => same(reason, controller.signal.reason));
    };
  },
  "returning from an iterator"(rx, got) {
    const iterator = rx[Symbol.asyncIterator]();
    let hasReturned = false;
    const reading = (async () => {
      while (!hasReturned) {
        const step = await iterator.next();
        if (!step.done) got.push(step.value);
      }
    })();
    return () => {
      hasReturned = true;
      return Promise.all([iterator.return(), reading]);
    };
  },
};

const casesOf = (name, consume, crew) => ({
  async [`${name} at any microtask loses nothing`]() {
    for (const open of [
      () => bounded(4, { maxMessageBytes: 64 }),
      () => rendezvous({ maxMessageBytes: 64 }),
    ]) {
      for (const [before, after] of range(40).map((index) => [index % 5, Math.floor(index / 5)])) {
        const [tx, rx] = open();
        const [other, got] = [rx.clone(), []];
        const giveUp = consume(rx, got);
        await (before === 4 ? nextTask() : afterMicrotasks(2 * before));
        const sent = tx.sendMany([0, 1, 2]).then(() => tx.close());
        await afterMicrotasks(after);
        await giveUp();
        for await (const value of other) got.push(value);
        await sent;
        same(got, [0, 1, 2]);
      }
    }
  },

  async [`${name} from a timer, while a worker sends, loses nothing`]() {
    const [tx, rx] = bounded(16);
    const produced = crew.run(0, "produce", tx.transfer(), range(20_000));
    const got = [await rx.recv()];
    for (let round = 0; round < 10 && !rx.isDisconnected; round++) {
      const giveUp = consume(rx.clone(), got);
      await nextTask();
      await giveUp();
    }
    for await (const value of rx) got.push(value);
    await produced;
    same(got, range(20_000));
  },
});

export const givingUpCases = (crew) => ({
  ...Object.assign(...Object.entries(CONSUMERS).map(([name, consume]) => casesOf(name, consume, crew))),

  async "a stream can be read again after a pipe or a reader has let go of it"() {
    const [tx, rx] = bounded(1);
    const stream = toReadable(rx);
    const controller = new AbortController();
    const piped = stream.pipeTo(new WritableStream(), { signal: controller.signal, preventCancel: true });
    await nextTask();
    controller.abort();
    await rejects(piped, controller.signal.reason);
    const first = stream.getReader();
    const dropped = rejects(first.read(), TypeError);
    first.releaseLock();
    const read = stream.getReader().read();
    await nextTask();
    first.releaseLock();
    await Promise.all([dropped, tx.send("kept")]);
    same((await read).value, "kept");
  },

  async "a receive is aborted although an earlier listener stops the event"() {
    const [tx, rx] = bounded(1);
    const controller = new AbortController();
    controller.signal.addEventListener("abort", (event) => event.stopImmediatePropagation());
    const received = rx.recv({ signal: controller.signal }).catch((reason) => reason);
    await nextTask();
    controller.abort("stop");
    tx.trySend(1);
    same([await received, rx.tryRecv(), rx.tryRecv()], ["stop", 1, EMPTY]);
  },

  async "an aborted sender's messages arrive, and then its reason, on any thread"() {
    const [tx, rx] = bounded(2);
    tx.trySend(1);
    await crew.run(0, "call", tx.transfer(), "abort", new RangeError("disk full"));
    same(await rx.recv(), 1);
    const { cause } = await rejects(rx.recv(), "PEER_LOST");
    same([cause instanceof Error, cause.name, cause.message], [true, "RangeError", "disk full"]);
  },

  async "a pipe that fails aborts the sender only with propagateAbort"() {
    for (const propagateAbort of [true, false]) {
      const [tx, rx] = bounded(2);
      const failure = new Error("cut off");
      const source = new ReadableStream({ pull: (controller) => controller.error(failure) });
      await rejects(source.pipeTo(toWritable(tx, { propagateAbort })), failure);
      const error = await rejects(rx.recv(), propagateAbort ? "PEER_LOST" : "DISCONNECTED");
      same(error.cause?.message, propagateAbort ? "cut off" : undefined);
    }
  },
});
