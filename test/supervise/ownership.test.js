import { attach, EMPTY, supervise } from "sabchan";
import { describe, expect, it } from "vitest";
import { codeOf, open, run, start } from "./harness.js";
import { CLONING_KINDS, EVERY_KIND, KINDS } from "./kinds.js";

async function expectDelivery(kind, tx, rx) {
  const { send, message } = KINDS[kind];
  const [received] = await Promise.all([rx.recv(), send(tx, message(7))]);
  expect(received, kind).toBe(message(7));
}

describe.each([
  ["terminate", true, "PEER_LOST"],
  ["return", false, "DISCONNECTED"],
])("on %s (supervised: %s), a worker's", (ending, isSupervised, code) => {
  const play = (role, handles) => run({ role, handles }, ending, { isSupervised });

  it("clones close, and clones of those", async () => {
    const channels = CLONING_KINDS.map((kind) => open(kind));
    await play(
      "clone",
      channels.flatMap(({ tx, rx }) => [tx.transfer(), rx.clone().transfer()]),
    );
    for (const { kind, rx } of channels) {
      expect([rx.senderCount, rx.receiverCount, await codeOf(() => rx.tryRecv())], kind).toEqual([
        0,
        1,
        code,
      ]);
    }
  });

  it("subscriptions close", async () => {
    const { tx, rx } = open("broadcast");
    rx.close();
    await play("subscribe", [tx.clone().transfer()]);
    expect([tx.senderCount, tx.receiverCount, tx.isDisconnected]).toEqual([1, 0, true]);
    await expectDelivery("broadcast", tx, tx.subscribe());
  });

  it("upgraded senders close", async () => {
    const { tx, rx } = open("bounded");
    await play("upgrade", [tx.downgrade().transfer()]);
    expect(rx.senderCount).toBe(1);
    tx.close();
    expect(await codeOf(() => rx.tryRecv())).toBe(code);
  });

  it("endpoints that it transferred onward stay open, even while they travel", async () => {
    const channels = EVERY_KIND.map((kind) => open(kind));
    const passed = await play(
      "transferBack",
      channels.flatMap(({ tx, rx }) => [tx.transfer(), rx.transfer()]),
    );
    for (const [index, { kind }] of channels.entries()) {
      const [tx, rx] = [attach(passed[2 * index]), attach(passed[2 * index + 1])];
      await expectDelivery(kind, tx, rx);
      tx.close();
      expect(await codeOf(() => rx.tryRecv()), kind).toBe("DISCONNECTED");
    }
  });
});

describe("a raw handle that a worker passed on", () => {
  it("is left alone once a living thread has attached it", async () => {
    const channels = EVERY_KIND.map((kind) => open(kind));
    const { next, end } = start({ role: "postBack", handles: channels.map(({ tx }) => tx.transfer()) });
    const senders = (await next()).map((handle) => attach(handle));
    await end("terminate");
    for (const [index, { kind, rx }] of channels.entries()) {
      await expectDelivery(kind, senders[index], rx);
      senders[index].close();
      expect(await codeOf(() => rx.tryRecv()), kind).toBe("DISCONNECTED");
    }
  });

  it("closes with the worker if nobody has attached it yet", async () => {
    const { tx, rx } = open("bounded");
    const [handle] = await run({ role: "postBack", handles: [tx.transfer()] });
    expect(await codeOf(() => attach(handle))).toBe("BAD_HANDLE");
    expect(await codeOf(() => rx.tryRecv())).toBe("PEER_LOST");
  });
});

describe("supervise", () => {
  it("closes only the dead worker's endpoints", async () => {
    const { tx, rx } = open("bounded");
    const survivor = start({ role: "hold", handles: [tx.clone().transfer()] });
    await survivor.next();
    await run({ role: "hold", handles: [tx.transfer()] });
    expect([rx.senderCount, rx.tryRecv()]).toEqual([1, EMPTY]);
    await survivor.end("return");
    expect(rx.senderCount).toBe(0);
  });

  it("has closed them by the time the caller's own exit listener runs", async () => {
    const { tx, rx } = open("bounded");
    const handles = [tx.transfer()];
    const { worker, next, end } = start({ role: "hold", handles }, { isSupervised: false });
    let sendersAtExit;
    worker.on("exit", () => {
      sendersAtExit = rx.senderCount;
    });
    expect(supervise(worker, ...handles)).toBe(worker);
    await next();
    await end("terminate");
    expect(sendersAtExit).toBe(0);
  });

  it("adds one listener however often it is called, and forgets no handle", async () => {
    const { worker, end } = start({ role: "idle", handles: [] });
    const listeners = () => worker.eventNames().map((name) => [name, worker.listenerCount(name)]);
    const before = listeners();
    const channels = Array.from({ length: 500 }, () => open("oneshot", { maxMessageBytes: 64 }));
    for (const { tx } of channels) supervise(worker, tx.transfer());
    expect(listeners()).toEqual(before);
    await end("terminate");
    expect(channels.filter(({ rx }) => !rx.isDisconnected)).toEqual([]);
  });

  it("does not touch the next channel in a region that was released", async () => {
    const region = new SharedArrayBuffer(1 << 16);
    const first = open("bounded", { region, maxMessageBytes: 64 });
    const { next, end } = start({ role: "close", handles: [first.tx.transfer()] });
    await next();
    first.rx.close();
    const { tx, rx } = open("bounded", { region, maxMessageBytes: 64 });
    const travelling = tx.transfer();
    await end("terminate");
    attach(travelling).close();
    expect(await codeOf(() => rx.tryRecv())).toBe("DISCONNECTED");
  });
});
