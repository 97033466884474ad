// A worker with a `start`, which does as its `setup` says and counts what happens to it in `setup.tally`.

import { expose, retire } from "sabchan/workers";
import { Tally } from "./life-tally.js";

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

async function passGate(tally, gate) {
  while (Atomics.load(tally, gate) === 0) await sleep(2);
}

expose(async (setup, { index }) => {
  const { tally = new Int32Array(Tally.Words), ...plan } = setup ?? {};
  const serial = Atomics.add(tally, Tally.Starts, 1);
  const notes = [];
  if (Atomics.add(tally, Tally.Seats + index, 1) > 0) Atomics.add(tally, Tally.SharedSeats, 1);
  if (serial >= plan.gatedFrom) await passGate(tally, Tally.StartGate);
  if (serial >= plan.failsFrom) throw Object.assign(new RangeError("no database"), { code: "E_DATABASE" });
  if (plan.givesNothing) return;
  if (plan.retiresAtOnce) retire();
  if (plan.retiresSoon) setTimeout(retire, 10);
  return {
    setup: () => setup,
    index: () => index,
    serial: () => serial,
    note: (value) => notes.push(value),
    notes: () => notes,
    async hold() {
      Atomics.add(tally, Tally.Holding, 1);
      await passGate(tally, Tally.CallGate);
      return serial;
    },
    count(n) {
      Atomics.add(tally, Tally.Calls, 1);
      if (notes.push(n) === plan.retiresAfter) retire();
      return n;
    },
    retire: () => retire(),
    retireSoon: () => void setTimeout(retire, 50),
    freezeSoon: () =>
      void setTimeout(() => {
        Atomics.add(tally, Tally.Holding, 1);
        while (Atomics.load(tally, Tally.CallGate) === 0) Atomics.wait(tally, Tally.CallGate, 0, 10);
      }),
    failAt(at) {
      if (at === index) throw new SyntaxError(`at ${at}`);
    },
    never: () => new Promise(() => {}),
    crash(isAwaited) {
      setTimeout(() => {
        throw new RangeError("out of the blue");
      }, 10);
      if (isAwaited) return new Promise(() => {});
    },
    *naturals() {
      for (let n = 0; ; n++) yield n;
    },
    entries: () => new Map([["a", 1]]).entries(),
    promised: async () => [1].values(),
    bare() {
      const left = [1, 2];
      return { next: () => ({ done: left.length === 0, value: left.shift() }) };
    },
    asyncBare() {
      const iterator = this.bare();
      return { next: async () => iterator.next() };
    },
    [Symbol[plan.disposer ?? "asyncDispose"]]() {
      const dispose = () => {
        Atomics.sub(tally, Tally.Seats + this.index(), 1);
        Atomics.add(tally, Tally.Disposals, 1);
        if (plan.disposal === "throws") throw new SyntaxError("cannot flush");
      };
      if (plan.disposal === "hangs") return new Promise(() => {});
      return plan.disposer === "dispose" ? dispose() : sleep(plan.disposalMs ?? 5).then(dispose);
    },
  };
});
