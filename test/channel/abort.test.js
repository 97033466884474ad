import { inspect } from "node:util";
import { attach, bounded, oneshot, RegionPool, regionSize, select, toReadable, toWritable } from "sabchan";
import { describe, expect, it } from "vitest";
import { rejects, throws } from "../conformance/assert.js";
import { KINDS, put } from "../conformance/kinds.js";
import { inProcess, onThread } from "../support/threads.js";

function causeAfter(reason) {
  const [tx, rx] = oneshot();
  tx.abort(reason);
  return throws(() => rx.tryRecv(), "PEER_LOST").cause;
}

describe.each(KINDS)("on a $name, abort", (kind) => {
  it("wakes a waiting receiver with the reason, and releases the region as close does", async () => {
    let releases = 0;
    const [tx, rx] = kind.open({ onRelease: () => releases++ });
    const waiting = select({ rx });
    tx.abort(Object.assign(new TypeError("bad row"), { code: "E_ROW" }));
    const { error } = await waiting;
    expect(error).toMatchObject({
      code: "PEER_LOST",
      message: expect.stringContaining("TypeError: bad row"),
    });
    expect(error.cause).toBeInstanceOf(Error);
    expect(error.cause).toMatchObject({ name: "TypeError", code: "E_ROW", message: "bad row" });
    expect("exitCode" in error).toBe(false);
    rx.close();
    expect(releases).toBe(1);
  });

  it("does nothing after close", () => {
    const [tx, rx] = kind.open();
    tx.close();
    tx.abort(new Error("late"));
    throws(() => rx.tryRecv(), "DISCONNECTED");
  });

  if (kind.kind !== "broadcast") {
    it("of a receiver fails the sender", async () => {
      const [tx, rx] = kind.open();
      rx.abort("no more");
      const error = await rejects(put(tx, 1), "PEER_LOST");
      expect([error.value, error.cause.message]).toEqual([1, "no more"]);
    });
  }
});

describe("the cause", () => {
  it("is that of the first endpoint lost, once the last has gone", async () => {
    const [tx, rx] = bounded(1);
    const [second, last] = [tx.clone(), tx.clone()];
    tx.abort(new Error("first"));
    second.abort(new Error("second"));
    expect(rx.isDisconnected).toBe(false);
    last.close();
    const ask = ({ attach, throws }, handle) =>
      throws(() => attach(handle).tryRecv(), "PEER_LOST").cause.message;
    expect(await onThread(ask, rx.transfer())).toBe("first");
  });

  it("is kept apart for the two sides, and from the ring's head and tail", () => {
    const [tx, rx] = bounded(4);
    const [liveTx, liveRx] = [tx.clone(), rx.clone()];
    liveTx.trySendMany([1, 2]);
    liveRx.tryRecv();
    tx.abort("s".repeat(500));
    rx.abort("r".repeat(500));
    liveTx.trySend(3);
    liveTx.close();
    expect(liveRx.drain()).toEqual([2, 3]);
    expect(throws(() => liveRx.tryRecv(), "PEER_LOST").cause.message).toMatch(/^s{170,}$/);
  });

  it("is absent without a reason", () => expect(causeAfter(undefined)).toBeUndefined());

  it.each([
    ["a string", "gave up", { name: "Error", message: "gave up" }],
    ["null", null, { message: "null" }],
    ["a DOMException", AbortSignal.abort().reason, { name: "AbortError", code: 20 }],
    ["any text", new Error("é\n漢😀\0\ud800"), { message: "é\n漢😀\0\ud800" }],
    ["an object that cannot be read", new Proxy({}, { get: () => [][0].x }), { name: "Error", message: "" }],
  ])("comes from %s", (_, reason, expected) => expect(causeAfter(reason)).toMatchObject(expected));

  it("keeps at least 100 ASCII characters of a message, and is cut between characters", () => {
    const long = { name: "N".repeat(99), code: "C".repeat(99), message: "m".repeat(999) };
    expect(causeAfter(long).message).toMatch(/^m{100,}$/);
    expect(causeAfter("😀".repeat(999)).message).toMatch(/^(😀){50,}$/u);
  });

  it("does not pass to the region's next channel", () => {
    const region = new RegionPool({ regionBytes: regionSize({ kind: "oneshot" }), count: 1 });
    for (const reason of ["first", undefined, "third"]) {
      const [tx, rx] = oneshot({ region });
      attach(tx.transfer()).abort(reason);
      expect(throws(() => rx.tryRecv(), "PEER_LOST").cause?.message).toBe(reason);
      rx.close();
    }
  });
});

it("with propagateAbort, a write that fails or is aborted while it waits fails the stream beyond", async () => {
  for (const fail of [
    (writer) => writer.write(Symbol()),
    (writer) => Promise.all([writer.write(2), writer.abort("stop")]),
  ]) {
    const [tx, rx] = bounded(1);
    const writer = toWritable(tx, { propagateAbort: true }).getWriter();
    await writer.write(1);
    await expect(fail(writer)).rejects.toBeDefined();
    const reader = toReadable(rx).getReader();
    expect((await reader.read()).value).toBe(1);
    expect((await rejects(reader.read(), "PEER_LOST")).cause.message).toMatch(/stop|could not encode/);
  }
  throws(() => toWritable(bounded(1)[0], { propagateAbort: "yes" }), TypeError);
});

it("a failed send's value can be read, but is not logged", async () => {
  const [tx] = bounded(1);
  const huge = "secret".repeat(400_000);
  for (const error of [
    throws(() => tx.trySend(huge), "TOO_LARGE"),
    await rejects(tx.sendMany([huge]), "TOO_LARGE"),
  ]) {
    expect(error.value).toBe(huge);
    expect(JSON.stringify(error) + inspect(error)).not.toContain("secret");
  }
});

describe("unref", () => {
  it("lets the process end with calls pending, whenever it is called", async () => {
    const leavePending = async ({ KINDS, bounded, select }) => {
      const late = [];
      for (const kind of KINDS) {
        kind.open()[1].unref().recv({ timeout: 1e9 });
        const [tx, rx] = kind.open();
        rx.recv();
        tx.disconnected();
        late.push(tx, rx);
      }
      select({ one: bounded(1)[1].unref(), other: bounded(1)[1].unref() });
      await new Promise((resolve) => setTimeout(resolve, 5));
      return late.every((endpoint) => endpoint.unref() === endpoint);
    };
    expect(await inProcess(leavePending)).toBe(true);
  });

  it("is undone by ref, and by another arm of a select", async () => {
    const waitAlone = async ({ bounded, select }) => {
      const [tx, rx] = bounded(1);
      const sendSoon = (value) => setTimeout(() => tx.trySend(value), 5).unref();
      sendSoon(1);
      const first = rx.unref().recv();
      await new Promise(setImmediate);
      const got = [rx.ref() === rx, await first];
      sendSoon(2);
      return [...got, (await select({ rx: rx.unref(), idle: bounded(1)[1] })).value];
    };
    expect(await inProcess(waitAlone)).toEqual([true, 1, 2]);
  });
});
