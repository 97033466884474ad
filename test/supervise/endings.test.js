import { describe, expect, it } from "vitest";
import { codeOf, open, run, start } from "./harness.js";
import { EVERY_KIND, KINDS } from "./kinds.js";

const ENDINGS = [
  ["return", "DISCONNECTED"],
  ["exit 0", "DISCONNECTED"],
  ["exit 3", "PEER_LOST"],
  ["throw", "PEER_LOST"],
  ["unhandled rejection", "PEER_LOST"],
];
const STOPS = [
  ["terminate", "PEER_LOST"],
  ["out of memory", "PEER_LOST"],
];

const forEveryKind = (value) => Object.fromEntries(EVERY_KIND.map((kind) => [kind, value]));
const byKind = async (channels, read) =>
  Object.fromEntries(await Promise.all(channels.map(async (channel) => [channel.kind, await read(channel)])));

/** For each kind, a channel whose sender goes to the worker and one whose receiver does. */
function openBothWays() {
  const incoming = EVERY_KIND.map((kind) => open(kind));
  const outgoing = EVERY_KIND.map((kind) => open(kind));
  const handles = [...incoming.map(({ tx }) => tx.transfer()), ...outgoing.map(({ rx }) => rx.transfer())];
  return { incoming, outgoing, handles };
}

/** Parks a call on every channel, ends the worker, and checks what each call and each region comes to. */
async function expectEnd({ incoming, outgoing }, code, endWorker) {
  const received = byKind(incoming, ({ rx }) => codeOf(() => rx.recv()));
  const noticed = Promise.all(outgoing.map(({ tx }) => tx.disconnected()));
  await endWorker();
  const all = [...incoming, ...outgoing];
  expect(await byKind(incoming, ({ rx }) => rx.senderCount)).toEqual(forEveryKind(0));
  expect(await byKind(outgoing, ({ tx }) => tx.receiverCount)).toEqual(forEveryKind(0));
  expect(await received).toEqual(forEveryKind(code));
  await noticed;
  expect(all.map(({ releases }) => releases)).toEqual(all.map(() => 0));
  const sent = await byKind(outgoing, ({ kind, tx }) => codeOf(() => KINDS[kind].send(tx, 1)));
  expect(sent).toEqual({ ...forEveryKind(code), broadcast: "ok" });
  for (const { tx, rx } of all) for (const end of [tx, rx]) end.close();
  expect(all.map(({ releases }) => releases)).toEqual(all.map(() => 1));
}

async function expectEndAfter(role, ending, code, options) {
  const channels = openBothWays();
  const { next, end } = start({ role, handles: channels.handles }, options);
  await next();
  await expectEnd(channels, code, () => end(ending));
}

describe("a supervised worker's endpoints, of every kind and on both sides", () => {
  it.each([...ENDINGS, ...STOPS])("close on %s, and its peers wake with %s", (ending, code) =>
    expectEndAfter("hold", ending, code),
  );

  it.each([ENDINGS[0], ENDINGS[3], STOPS[0]])("close on %s with %s if it never attached", (ending, code) =>
    expectEndAfter("idle", ending, code),
  );

  it.each(["terminate", "throw"])("stay DISCONNECTED on %s if it had closed them", (ending) =>
    expectEndAfter("close", ending, "DISCONNECTED"),
  );

  it("are lost if it is terminated before it starts", async () => {
    const channels = openBothWays();
    const exited = start({ role: "hold", handles: channels.handles }).end("terminate");
    await expectEnd(channels, "PEER_LOST", () => exited);
  });

  it.each([
    ["is missing", new URL("./no-such-worker.js", import.meta.url)],
    ["does not parse", new URL("data:text/javascript,export export")],
  ])("are lost if its script %s", async (_, script) => {
    const channels = openBothWays();
    const { exited } = start({ handles: channels.handles }, { script });
    await expectEnd(channels, "PEER_LOST", () => exited);
  });
});

describe("an unsupervised worker's endpoints", () => {
  it.each(ENDINGS)("close on %s, and its peers wake with %s", (ending, code) =>
    expectEndAfter("hold", ending, code, { isSupervised: false }),
  );
});

describe("a send that returned", () => {
  it.each([ENDINGS[0], ENDINGS[3], STOPS[0]])("is delivered after %s, ahead of %s", async (ending, code) => {
    const channels = EVERY_KIND.map((kind) => open(kind));
    const met = channels.find(({ kind }) => kind === "rendezvous").rx.recv();
    await run({ role: "send", kinds: EVERY_KIND, handles: channels.map(({ tx }) => tx.transfer()) }, ending);
    for (const { kind, rx } of channels) {
      expect(kind === "rendezvous" ? await met : rx.tryRecv(), kind).toBe(KINDS[kind].message(1));
      expect(await codeOf(() => rx.tryRecv()), kind).toBe(kind === "oneshot" ? "DISCONNECTED" : code);
    }
  });
});

describe("a stream whose sender ended", () => {
  async function iterateAfter(ending) {
    const { tx, rx } = open("bounded");
    await run({ role: "send", kinds: ["bounded"], handles: [tx.transfer()] }, ending);
    const seen = [];
    const code = await codeOf(async () => {
      for await (const message of rx) seen.push(message);
    });
    return { seen, code };
  }
  const seen = [KINDS.bounded.message(1)];

  it("finishes a for-await loop if the worker returned", async () => {
    expect(await iterateAfter("return")).toEqual({ seen, code: "ok" });
  });

  it("throws from a for-await loop if the worker was terminated", async () => {
    expect(await iterateAfter("terminate")).toEqual({ seen, code: "PEER_LOST" });
  });

  it("goes on while another sender lives, and still ends as cut off", async () => {
    const { tx, rx } = open("bounded");
    await run({ role: "hold", handles: [tx.clone().transfer()] });
    tx.trySend("later");
    expect(rx.tryRecv()).toBe("later");
    expect(rx.isDisconnected).toBe(false);
    tx.close();
    expect(await codeOf(() => rx.tryRecv())).toBe("PEER_LOST");
  });
});
