import { attach, EMPTY, supervise } from "sabchan";
import { describe, expect, it } from "vitest";
import { codeOf, open, start } from "./harness.js";
import { EVERY_KIND } from "./kinds.js";

/** Returns a worker that has played its role on a sender of every kind and ended. */
async function endedWorker(role, ending, { isSupervised }) {
  const channels = EVERY_KIND.map((kind) => open(kind));
  const handles = channels.map(({ tx }) => tx.transfer());
  const { worker, next, end } = start({ role, handles }, { isSupervised: false });
  if (isSupervised) supervise(worker);
  await next();
  await end(ending);
  return { worker, channels, handles };
}

describe("supervise after the worker has exited", () => {
  it.each([
    ["hold", "terminate", false, "PEER_LOST", 0],
    ["idle", "terminate", false, "PEER_LOST", 1],
    ["hold", "return", false, "DISCONNECTED", 1],
    ["hold", "terminate", true, "PEER_LOST", 1],
    ["idle", "return", true, "DISCONNECTED", 1],
  ])(
    "role %s, ended by %s, watched before: %s, gives %s and %i releases",
    async (role, ending, isSupervised, code, releases) => {
      const { worker, channels, handles } = await endedWorker(role, ending, { isSupervised });
      supervise(worker, ...handles);
      for (const channel of channels) {
        expect(await codeOf(() => channel.rx.tryRecv()), channel.kind).toBe(code);
        channel.rx.close();
        expect(channel.releases, channel.kind).toBe(releases);
      }
    },
  );

  it("does not take the calling thread for the dead one", async () => {
    const { worker, channels, handles } = await endedWorker("idle", "return", { isSupervised: false });
    const senders = handles.map((handle) => attach(handle));
    supervise(worker, ...handles);
    for (const [index, { kind, rx }] of channels.entries()) {
      expect([rx.senderCount, senders[index].receiverCount], kind).toEqual([1, 1]);
      expect(rx.tryRecv()).toBe(EMPTY);
    }
  });
});

describe("a supervising thread that is blocked in a Sync call", () => {
  it("learns of a terminated worker only once its event loop runs", async () => {
    const { tx, rx } = open("bounded");
    const { next, end } = start({ role: "hold", handles: [tx.transfer()] });
    await next();
    const exited = end("terminate");
    expect(() => rx.recvSync({ timeout: 50 })).toThrow(expect.objectContaining({ code: "TIMEOUT" }));
    await exited;
    expect(await codeOf(() => rx.recvSync())).toBe("PEER_LOST");
  });

  it.each([
    ["return", "DISCONNECTED"],
    ["throw", "PEER_LOST"],
  ])("is woken by a worker that ends by %s", async (ending, code) => {
    const { tx, rx } = open("bounded");
    const { next, end } = start({ role: "hold", handles: [tx.transfer()] });
    await next();
    const exited = end(ending);
    expect(await codeOf(() => rx.recvSync({ timeout: 30_000 }))).toBe(code);
    await exited;
  });
});
