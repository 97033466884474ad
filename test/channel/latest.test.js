import { attach, broadcast, codecs, EMPTY } from "sabchan";
import { expect, it } from "vitest";
import { throws } from "../conformance/assert.js";
import { onThread } from "../support/threads.js";
import { idOf, range, stamped, unlucky } from "../support/values.js";

it.each([codecs.structured, codecs.f64, codecs.u8])(
  "latest is the newest $name, and moves nothing",
  (codec) => {
    const [tx, rx] = broadcast(3, { codec });
    expect(rx.latest()).toBe(EMPTY);
    for (const id of range(5)) {
      tx.send(id);
      expect([rx.latest(), rx.latest(), rx.missed]).toEqual([id, id, 0]);
    }
    expect(tx.subscribe().latest()).toBe(4);
    tx.close();
    expect([[...rx], rx.missed, rx.latest()]).toEqual([[2, 3, 4], 2, 4]);
    const moved = attach(rx.transfer());
    expect(moved.latest()).toBe(4);
    throws(() => rx.latest(), "CLOSED");
  },
);

it("latest neither waits for a pending receive nor takes its message", async () => {
  const [tx, rx] = broadcast(1);
  const pending = rx.recv();
  tx.send("first");
  expect([rx.latest(), await pending]).toEqual(["first", "first"]);
});

it("latest gives bytes of its own, and leaves a lent view as it was", () => {
  const [tx, rx] = broadcast(2, { codec: codecs.bytesView });
  tx.send(stamped(5));
  const view = rx.tryRecv();
  tx.send(stamped(13));
  const kept = rx.latest();
  tx.send(stamped(21));
  expect([view, kept, rx.latest()].map(idOf)).toEqual([5, 13, 21]);
});

it("latest reports a message that cannot be decoded, and the receiver goes on", () => {
  const [tx, rx] = broadcast(2, { codec: unlucky });
  tx.send(1);
  tx.send(13);
  throws(() => rx.latest(), "DECODE");
  expect(rx.tryRecv()).toBe(1);
});

it("latest is whole and never goes back while another thread sends", async () => {
  const [tx, rx] = broadcast(1, { codec: codecs.bytes });
  tx.send(stamped(0));
  const sending = onThread(({ attach, stamped }, handle) => {
    const sender = attach(handle);
    for (let id = 1; id <= 20_000; id++) sender.send(stamped(id));
  }, tx.transfer());
  for (let newest = 0; newest < 20_000; ) {
    const id = idOf(rx.latest());
    if (id < newest) expect.fail(`${id} came after ${newest}`);
    newest = id;
  }
  await sending;
  expect(idOf(rx.tryRecv())).toBe(20_000);
});
