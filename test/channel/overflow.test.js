// A call that overflows the stack may or may not have taken effect. It must harm nothing else.

import { expect, it } from "vitest";
import { inProcess } from "../support/threads.js";

async function overflowEverywhere({ bounded, codecs, EMPTY, range, rendezvous, slot, SINGLE_RING }) {
  /** Calls `action` once at each depth on the way back from the stack's end, until it has had room for a while. */
  function atEveryDepth(action, afterEach) {
    for (let slack = 0, successes = 0; successes < 20; slack++) {
      let outcome;
      let left = slack >> 3;
      const padding = new Array(slack & 7);
      const dive = () => {
        try {
          dive();
        } catch {}
        if (left-- !== 0) return;
        try {
          outcome = { value: action(...padding) };
        } catch (error) {
          outcome = { error };
        }
      };
      dive();
      successes =
        outcome && !(outcome.error instanceof RangeError) && !outcome.error?.cause ? successes + 1 : 0;
      afterEach(outcome);
    }
  }

  const faults = [];
  let overflows = 0;
  const opens = {
    queue: () => bounded(3, { maxMessageBytes: 64, maxSenders: 2, maxReceivers: 2 }),
    numbers: () => bounded(3, { codec: codecs.f64, maxSenders: 2, maxReceivers: 2 }),
    single: () => bounded(3, SINGLE_RING),
    slot: () => slot({ codec: codecs.f64 }),
    rendezvous: () => rendezvous({ maxMessageBytes: 64 }),
  };
  for (const [name, open] of Object.entries(opens)) {
    const [tx, rx] = open();
    const put = (value) => (tx.swap ? tx.swap(value) : tx.send(value));
    const actions = [
      () => (tx.trySend ?? tx.swap).call(tx, -1),
      () => (tx.swap ?? (name === "rendezvous" ? tx.trySend : tx.sendOverwrite)).call(tx, -1),
      () => rx.tryRecv(),
      () => rx.recvSync({ timeout: 0 }),
      () => tx.sendSync?.(-1, { timeout: 0 }),
    ];
    for (const [index, action] of actions.entries()) {
      // Compiling needs far more stack than running does.
      for (const _ of range(4)) {
        try {
          action();
        } catch {}
      }
      atEveryDepth(action, (outcome) => {
        if (outcome?.error instanceof RangeError) overflows++;
        const rest = [];
        for (let value = rx.tryRecv(); value !== EMPTY; value = rx.tryRecv()) rest.push(value);
        const sent = range(name === "slot" ? 1 : 7).map((value) => void put(value) ?? value);
        const got = sent.map(() => rx.tryRecv().toString());
        if (rest.length > 4 || rest.some((value) => value !== -1) || `${got}` !== `${sent}`)
          faults.push({ name, index, rest, got });
        if (name !== "rendezvous") put(-1);
      });
    }
  }
  return { faults: faults.slice(0, 5), hasOverflowed: overflows > 100 };
}

it("a stack overflow at any step of a call gives no cell two owners", async () => {
  // Without optimised code, every call that the source makes is a place to overflow.
  const flags = ["--no-opt", "--stack-size=80"];
  expect(await inProcess(overflowEverywhere, { flags })).toEqual({ faults: [], hasOverflowed: true });
});
