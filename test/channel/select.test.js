import {
  bounded,
  broadcast,
  EMPTY,
  oneshot,
  rendezvous,
  select,
  selectSync,
  sending,
  slot,
  trySelect,
} from "sabchan";
import { describe, expect, it } from "vitest";
import { rejects, throws } from "../conformance/assert.js";
import { KINDS, put } from "../conformance/kinds.js";
import { onThread } from "../support/threads.js";
import { range, unlucky } from "../support/values.js";

const SMALL = { maxMessageBytes: 64, maxSenders: 2, maxReceivers: 2 };
const FORMS = Object.entries({ select, selectSync, trySelect }).map(([name, form]) => [
  name,
  async (...args) => form(...args),
]);

describe.each(FORMS)("%s", (_, choose) => {
  it("takes from exactly one ready arm, of any kind", async () => {
    const channels = KINDS.map((kind) => kind.open());
    const sent = channels.map(([tx], index) => put(tx, index));
    const arms = { ...channels.map(([, rx]) => rx) };
    while (Object.keys(arms).length > 0) {
      const result = await choose(arms);
      expect(result).toEqual({ key: result.key, ok: true, value: Number(result.key) });
      delete arms[result.key];
    }
    await Promise.all(sent);
  });

  it("sends on exactly one ready arm, of any kind", async () => {
    for (let round = 0; round < 30; round++) {
      const channels = KINDS.map((kind) => kind.open({ maxMessageBytes: 64 }));
      const received = channels.map(([, rx]) => rx.recv().catch(() => EMPTY));
      const { key, ok } = await choose({ ...channels.map(([tx]) => sending(tx, 1)) });
      for (const [tx] of channels) tx.close();
      expect([ok, ...(await Promise.all(received))]).toEqual([
        true,
        ...KINDS.map((_, at) => (at === +key ? 1 : EMPTY)),
      ]);
    }
  });

  it("chooses evenly among the ready arms, wherever the idle ones stand", async () => {
    const [[a, first], [b, second], [, idle], [out, outRx]] = [slot(), broadcast(1), bounded(1), bounded(1)];
    const wins = { first: 0, second: 0, out: 0 };
    for (let round = 0; round < 3000; round++) {
      a.swap(1);
      b.send(1);
      outRx.drain();
      wins[(await choose({ idle, again: idle, first, second, out: sending(out, 1) })).key]++;
    }
    // Eight standard deviations from 1,000.
    for (const count of Object.values(wins)) expect(Math.abs(count - 1000)).toBeLessThan(207);
  });

  it.each(KINDS)("finds a disconnected $name ready", async (kind) => {
    const [tx, rx] = kind.open();
    tx.close();
    expect(await choose({ rx, idle: bounded(1)[1] })).toMatchObject({
      key: "rx",
      ok: false,
      error: { code: "DISCONNECTED" },
    });
    const [out, gone] = kind.open();
    gone.close();
    const expected =
      kind.kind === "broadcast" ? { ok: true } : { ok: false, error: { code: "DISCONNECTED", value: 1 } };
    expect(await choose({ out: sending(out, 1) })).toMatchObject(expected);
  });

  it("reports a spent oneshot, a failed decode and a slot's old value on their arms", async () => {
    const [[reply, answer], [tx, rx], [latest]] = [oneshot(), bounded(1, { codec: unlucky }), slot()];
    reply.send(1);
    tx.trySend(13);
    latest.swap("old");
    expect((await choose({ answer })).value).toBe(1);
    expect((await choose({ answer })).error.code).toBe("DISCONNECTED");
    expect((await choose({ rx })).error.code).toBe("DECODE");
    expect((await choose({ latest: sending(latest, "new") })).value).toBe("old");
  });

  it("fails clearly, with nothing moved, on no arms or a wrong one", async () => {
    const [tx, rx] = bounded(2);
    const closed = rx.clone();
    closed.close();
    tx.trySend(1);
    expect((await rejects(choose({}), RangeError)).message).toMatch(/at least one arm/);
    for (const arms of [undefined, null, rx]) await rejects(choose(arms), TypeError);
    for (const bad of [tx, 5, Promise.resolve()]) {
      expect((await rejects(choose({ rx, bad }), TypeError)).message).toMatch(/"bad"/);
    }
    throws(() => sending(rx, 1), TypeError);
    await rejects(choose({ rx, closed }), "CLOSED");
    await rejects(choose({ rx, out: sending(tx, Symbol()) }), "ENCODE");
    expect(rx.drain()).toEqual([1]);
  });

  it("goes behind calls that are pending on its endpoints", async () => {
    const [tx, rx] = bounded(2);
    const earlier = rx.recv();
    tx.trySendMany([1, 2]);
    expect([(await choose({ rx })).value, await earlier]).toEqual([2, 1]);
  });
});

describe("a select that waits", () => {
  it.each(KINDS)("is woken by a $name, and its losing arms take nothing later", async (kind) => {
    const [tx, rx] = kind.open();
    const losers = KINDS.map((other) => other.open());
    const chosen = select({ rx, ...losers.map(([, end]) => end) });
    await put(tx, 1);
    expect(await chosen).toEqual({ key: "rx", ok: true, value: 1 });
    const sent = losers.map(([end]) => put(end, 2));
    expect(await Promise.all(losers.map(([, end]) => end.recv()))).toEqual(losers.map(() => 2));
    await Promise.all(sent);
  });

  it("withdraws everything on a timeout, an abort or a close", async () => {
    const [[out, taker], [giver, rx]] = [rendezvous(), rendezvous()];
    const doomed = bounded(1)[1];
    const arms = { out: sending(out, 1), rx, doomed };
    expect(trySelect(arms)).toBe(EMPTY);
    throws(() => selectSync(arms, { timeout: 3 }), "TIMEOUT");
    await rejects(select(arms, { timeout: 3 }), "TIMEOUT");
    const controller = new AbortController();
    const [aborted, closed] = [select(arms, controller), select(arms)];
    controller.abort();
    doomed.close();
    await Promise.all([rejects(aborted, controller.signal.reason), rejects(closed, "CLOSED")]);
    expect([taker.tryRecv(), giver.trySend(1)]).toEqual([EMPTY, false]);
  });

  it("never meets itself, but meets another select", async () => {
    const [tx, rx] = rendezvous();
    const arms = { out: sending(tx, 1), rx };
    expect(trySelect(arms)).toBe(EMPTY);
    throws(() => selectSync(arms, { timeout: 10 }), "TIMEOUT");
    await rejects(select(arms, { timeout: 10 }), "TIMEOUT");
    const results = await Promise.all([
      select(arms),
      select({ out: sending(tx.clone(), 1), rx: rx.clone() }),
    ]);
    expect(results.map(({ key }) => key).sort()).toEqual(["out", "rx"]);
  });

  it("delivers the winning arm's value when two arms share a sender", async () => {
    const [tx, rx] = rendezvous();
    for (let round = 0; round < 20; round++) {
      const chosen = select({ a: sending(tx, "a"), b: sending(tx, "b") });
      expect([await rx.recv(), rx.tryRecv()]).toEqual([(await chosen).key, EMPTY]);
    }
  });

  it("captures what it sends when called", async () => {
    const [tx, rx] = rendezvous();
    const value = { n: 1 };
    const chosen = select({ out: sending(tx, value) });
    value.n = 2;
    expect([await rx.recv(), (await chosen).ok]).toEqual([{ n: 1 }, true]);
  });

  it.each(["select", "selectSync"])("%s offers on each of several rendezvous arms in time", async (form) => {
    const channels = range(3).map(() => rendezvous());
    const keys = onThread(
      async (toolkit, form, handles) => {
        const arms = { ...handles.map((handle) => toolkit.attach(handle)) };
        const keys = [];
        for (const _ of handles) keys.push((await toolkit[form](arms)).key);
        return keys;
      },
      form,
      channels.map(([, rx]) => rx.transfer()),
    );
    for (const [tx] of channels) while (!tx.trySend(1)) await new Promise((resolve) => setTimeout(resolve));
    expect(await keys).toEqual(["0", "1", "2"]);
  });

  it("completes in its thousands behind one shared arm, each with its own reply", async () => {
    const [, stop] = bounded(1);
    const replies = range(5000).map(() => oneshot(SMALL));
    const chosen = replies.map(([, reply]) => select({ reply, stop }));
    for (const [id, [tx]] of replies.entries()) tx.send(id);
    expect((await Promise.all(chosen)).map(({ value }) => value)).toEqual(range(5000));
  });
});

it("selectSync reaches an arm fed by this thread's pending sends while another arm is always ready", async () => {
  const [busySender, busy] = bounded(1);
  const [tx, fed] = bounded(1);
  const sends = [1, 2, 3].map((value) => tx.send(value));
  const received = [];
  for (let round = 0; round < 200; round++) {
    busySender.trySend("filler");
    const { key, value } = selectSync({ busy, fed });
    if (key === "fed") received.push(value);
  }
  expect(received).toEqual([1, 2, 3]);
  await Promise.all(sends);
});
