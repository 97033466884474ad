// Codecs, and channels in the caller's memory.

import { attach, codecs, RegionPool } from "sabchan";
import { check, rejects, same, throws } from "./assert.js";
import { closeAll, pass, put } from "./kinds.js";
import { patterned, SAMPLES } from "./samples.js";

const GUARD_BYTES = 72;
const SMALL = { maxMessageBytes: 5000 };

/** Sends each value to a blocked worker and back, and checks it. */
async function echo(kind, crew, sample, values, open) {
  const trips = kind.kind === "oneshot" ? values.map((value) => [value]) : [values];
  for (const trip of trips) {
    const [[tx, theirRx], [theirTx, rx]] = [open(0), open(1)];
    const relayed = crew.run(0, "relay", theirRx.transfer(), theirTx.transfer(), sample);
    try {
      for (const value of trip) same(await pass(tx, rx, value), value, sample);
    } finally {
      closeAll(tx, rx);
      await relayed;
    }
  }
}

export const memoryCases = (kind, crew) => ({
  ...Object.fromEntries(
    Object.entries(SAMPLES).map(([sample, { codec, values }]) => [
      `carries ${sample} to a worker and back`,
      () => echo(kind, crew, sample, values, () => kind.open({ codec, maxMessageBytes: 65_536 })),
    ]),
  ),

  async "takes a message of exactly maxMessageBytes, and goes on after one too large or of the wrong type"() {
    const [tx, rx] = kind.open({ ...SMALL, codec: codecs.bytes });
    await rejects(put(tx, patterned(5001)), "TOO_LARGE");
    same((await rejects(put(tx, "text"), "ENCODE")).value, "text");
    same(await pass(tx, rx, patterned(5000)), patterned(5000));
  },

  async "works in dirty memory, and touches no byte outside its region"() {
    const sizes = [0, 5000, 1, 4999, 300, 5000, 5000, 64];
    const loads = { bytes: sizes.map(patterned), f64: sizes };
    for (const [sample, values] of Object.entries(loads)) {
      const options = { ...SMALL, codec: codecs[sample] };
      const bytes = kind.bytes(options);
      for (const dirt of [0xff, 0xa5, 0x01]) {
        const memories = [0, 1].map(() =>
          new Uint8Array(new SharedArrayBuffer(bytes + 2 * GUARD_BYTES)).fill(dirt),
        );
        await echo(kind, crew, sample, values, (index) =>
          kind.open({ ...options, region: memories[index].subarray(GUARD_BYTES, -GUARD_BYTES) }),
        );
        const guards = memories.flatMap((all) => [
          ...all.subarray(0, GUARD_BYTES),
          ...all.subarray(-GUARD_BYTES),
        ]);
        check(
          guards.every((byte) => byte === dirt),
          "the guard bytes to be untouched",
        );
      }
    }
  },

  async "refuses a region that is short, misaligned, unshared or in use"() {
    const bytes = kind.bytes(SMALL);
    const region = new SharedArrayBuffer(bytes + 8);
    throws(() => kind.open({ ...SMALL, region: new Uint8Array(region, 0, bytes - 1) }), RangeError);
    throws(() => kind.open({ ...SMALL, region: new Uint8Array(region, 4) }), RangeError);
    throws(() => kind.open({ ...SMALL, region: new ArrayBuffer(bytes) }), TypeError);
    const [tx, rx] = kind.open({ ...SMALL, region });
    throws(() => kind.open({ ...SMALL, region }), "REGION_IN_USE");
    same(await pass(tx, rx, 1), 1);
  },

  async "calls onRelease once, when the last endpoint closes, on whichever thread"() {
    const region = new SharedArrayBuffer(kind.bytes(SMALL));
    let releases = 0;
    for (const [round, isRemote] of [true, false, true].entries()) {
      let onRelease;
      const released = new Promise((resolve) => {
        onRelease = () => resolve(releases++);
      });
      const [tx, rx] = kind.open({ ...SMALL, region, onRelease });
      tx.close();
      await rx.disconnected();
      same(releases, round);
      await Promise.all([released, isRemote ? crew.run(0, "call", rx.transfer(), "close") : rx.close()]);
    }
    same(releases, 3);
  },

  async "takes a region from a pool, and gives it back from whichever thread closes last"() {
    const pool = new RegionPool({ regionBytes: kind.bytes(SMALL), count: 2 });
    const open = () => kind.open({ ...SMALL, region: pool });
    await echo(kind, crew, "f64", [1, 2, 3], open);
    const [kept, [tx, rx]] = [open(), open()];
    same(pool.available, 0);
    throws(open, "EXHAUSTED");
    tx.close();
    const handle = rx.transfer();
    await crew.run(0, "call", handle, "close");
    same(pool.available, 1);
    const next = open();
    throws(() => attach(handle), "BAD_HANDLE");
    same([await pass(...kept, 1), await pass(...next, 2)], [1, 2]);
    closeAll(kept, next);
    same(pool.available, 2);
  },
});
