import fc from "fast-check";
import { bounded, codecs, EMPTY, regionSize, slot } from "sabchan";
import { afterEach, describe, expect, it, vi } from "vitest";
import { throws } from "../conformance/assert.js";
import { inProcess, onThread } from "../support/threads.js";
import { range } from "../support/values.js";

const KIB = 1024;
const MIB = 1024 * KIB;

afterEach(() => vi.unstubAllGlobals());

it("channels that are made, used and closed in a row do not pile up", async () => {
  const peak = await inProcess(({ bounded }) => {
    for (let id = 0; id < 2000; id++) {
      const [tx, rx] = bounded(16);
      tx.trySend({ id });
      if (rx.tryRecv().id !== id) throw new Error(`message ${id} is wrong`);
      tx.close();
      rx.close();
    }
    return process.resourceUsage().maxRSS * 1024;
  });
  expect(peak).toBeLessThan(250 * MIB);
});

describe("a stream touches about as much of its region as is queued at once", () => {
  it.each([
    [KIB, MIB],
    [64 * KIB, MIB],
    [KIB, 256 * MIB],
    [64 * KIB, 256 * MIB],
  ])("messages of %i bytes, up to %i", (length, maxMessageBytes) => {
    const [tx, rx] = bounded(1024, { codec: codecs.bytesView, maxMessageBytes });
    const message = new Uint8Array(length);
    const places = new Set();
    for (let id = 0; id < 1000; id++) {
      tx.trySend(message.fill(id, 0, 1));
      if (id < 8) continue;
      const view = rx.tryRecv();
      if (view[0] !== (id - 8) % 256 || view.length !== length) expect.fail(`message ${id - 8} is wrong`);
      places.add(view.byteOffset);
    }
    expect(places.size).toBeLessThanOrEqual(16);
  });
});

it("messages of any mix of sizes stay whole in large blocks", () => {
  const lengths = fc.array(fc.oneof(fc.nat(20 * KIB), fc.constantFrom(2 * KIB, 2 * KIB + 1, 16 * KIB)));
  fc.assert(
    fc.property(lengths, (sizes) => {
      const [tx, rx] = bounded(64, { codec: codecs.bytes, maxMessageBytes: 16 * MIB });
      const messages = sizes.map((length, id) => Buffer.alloc(length, id + 1));
      tx.sendManySync(messages);
      expect(rx.drain().map((bytes, id) => messages[id].equals(bytes))).toEqual(sizes.map(() => true));
    }),
  );
});

it("a message of 200 MiB reaches another thread, and so does a short one beside it", async () => {
  const [tx, rx] = bounded(16, { codec: codecs.bytesView, maxMessageBytes: 256 * MIB });
  const message = new Uint8Array(200 * MIB);
  for (const at of range(200)) message[(at + 1) * MIB - 1] = at;
  tx.trySend(new Uint8Array(KIB).fill(7));
  tx.trySend(message);
  const marks = await onThread(({ attach, range }, handle) => {
    const receiver = attach(handle);
    if (receiver.recvSync().some((byte) => byte !== 7)) throw new Error("the short message is wrong");
    const view = receiver.recvSync();
    return range(view.length / 2 ** 20).map((at) => view[(at + 1) * 2 ** 20 - 1]);
  }, rx.transfer());
  expect(marks).toEqual(range(200));
});

it("memory that cannot be reserved is a RangeError that says how much and what to do", () => {
  const cause = new RangeError("Array buffer allocation failed");
  vi.stubGlobal(
    "SharedArrayBuffer",
    class {
      constructor() {
        throw cause;
      }
    },
  );
  const error = throws(() => bounded(16), RangeError);
  expect(error.message).toMatch(`${regionSize({ kind: "bounded", capacity: 16 })} bytes`);
  expect(error.message).toMatch("lower maxMessageBytes");
  expect(error.cause).toBe(cause);
});

it("a slot takes the largest message while any two views are pinned and one value is unread", () => {
  const largest = 16 * KIB;
  const length = fc.oneof(fc.constant(largest), fc.integer({ min: 1, max: largest }));
  const step = fc.tuple(length, fc.constantFrom(0, 1, undefined));
  fc.assert(
    fc.property(fc.array(step, { minLength: 30, maxLength: 60 }), (steps) => {
      const [tx, rx] = slot({ codec: codecs.bytesView, maxMessageBytes: largest });
      const readers = [rx, rx.clone()];
      let unread = EMPTY;
      for (const [bytes, reader] of steps) {
        const replaced = tx.swap(new Uint8Array(bytes));
        expect(replaced === EMPTY ? EMPTY : replaced.length).toBe(unread);
        unread = reader === undefined ? bytes : readers[reader].tryRecv() && EMPTY;
      }
    }),
    { numRuns: 300 },
  );
});
