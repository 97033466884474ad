import { bounded, EMPTY, oneshot, rendezvous, select, selectSync, sending, trySelect } from "sabchan";
import { describe, expect, it } from "vitest";
import { rejects } from "../conformance/assert.js";
import { onThread } from "../support/threads.js";
import { nextTask, range } from "../support/values.js";

const BIASED = { biased: true };
const FORMS = Object.entries({ select, selectSync, trySelect }).map(([name, form]) => [
  name,
  async (...args) => form(...args),
]);

function holding(count) {
  const [tx, rx] = bounded(20, { maxMessageBytes: 64 });
  tx.trySendMany(range(count));
  return [tx, rx];
}

describe.each(FORMS)("%s", (_, choose) => {
  const keysOf = async (count, arms, options) => {
    let keys = "";
    for (const _ of range(count)) keys += (await choose(arms, options)).key;
    return keys;
  };

  it("biased takes the first ready receiver in key order", async () => {
    const [[, z], [, none], [, a], [, m]] = [10, 0, 10, 10].map(holding);
    expect(await keysOf(30, { z, none, a, m }, BIASED)).toBe(
      ["z", "a", "m"].map((k) => k.repeat(10)).join(""),
    );
  });

  it("biased orders send arms and disconnected arms too", async () => {
    const [[, r], [out], [closed, d]] = [10, 10, 0].map(holding);
    closed.close();
    const keys = await keysOf(30, { s: sending(out, 0), r, d }, BIASED);
    expect(keys).toBe(["s", "r", "d"].map((key) => key.repeat(10)).join(""));
    expect(await keysOf(10, { d, r: holding(10)[1] }, BIASED)).toBe("d".repeat(10));
  });

  it("skips an arm that is undefined", async () => {
    const [[tx, a], [, b]] = [1, 1].map(holding);
    expect(await choose({ off: undefined, a, also: undefined })).toEqual({ key: "a", ok: true, value: 0 });
    expect((await choose({ off: undefined, a, b }, BIASED)).key).toBe("b");
    expect((await choose({ off: undefined, out: sending(tx, 1) })).key).toBe("out");
  });

  it("refuses arms that are all undefined, a null arm, and a biased that is not a boolean", async () => {
    const [, rx] = holding(1);
    await rejects(choose({ a: undefined, b: undefined }), RangeError);
    await rejects(choose({ a: undefined }, BIASED), RangeError);
    await rejects(choose({ rx, b: null }), TypeError);
    await rejects(choose({ rx }, { biased: "yes" }), TypeError);
    expect(rx.length).toBe(1);
  });
});

it("a biased select that has waited still prefers the first arm", async () => {
  for (const _ of range(20)) {
    const [[stopTx, stop], [jobTx, job]] = [oneshot(), holding(0)];
    const chosen = select({ stop, job }, BIASED);
    await nextTask();
    jobTx.trySend(1);
    stopTx.send(null);
    expect([(await chosen).key, job.length]).toEqual(["stop", 1]);
    expect(trySelect({ idle: holding(0)[1] }, BIASED)).toBe(EMPTY);
  }
});

it("a biased select never takes a message that was sent after one on an earlier arm", async () => {
  const [[firstTx, first], [secondTx, second]] = [bounded(1), bounded(1)];
  const sender = onThread(
    ({ attach }, ...handles) => {
      const [one, other] = handles.map((handle) => attach(handle));
      for (let id = 0; id < 3000; id++) for (const tx of [one, other]) tx.sendSync(id);
    },
    firstTx.transfer(),
    secondTx.transfer(),
  );
  for (let lead = 0, left = 6000; left > 0; left--) {
    lead += (await select({ first, second }, BIASED)).key === "first" ? 1 : -1;
    if (lead < 0) expect.fail("the second arm overtook the first");
  }
  await sender;
  expect(first.length + second.length).toBe(0);
});

it("a biased select moves its offer, so a try form meets its last rendezvous arm", async () => {
  const [[, a], [tx, b]] = [rendezvous(), rendezvous()];
  const chosen = select({ a, b }, BIASED);
  while (!tx.trySend(1)) await nextTask();
  expect(await chosen).toEqual({ key: "b", ok: true, value: 1 });
});
