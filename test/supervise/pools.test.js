import { attach, RegionPool, regionSize } from "sabchan";
import { describe, expect, it } from "vitest";
import { codeOf, open, run } from "./harness.js";
import { EVERY_KIND } from "./kinds.js";

const COUNT = 6;
const newPool = () =>
  new RegionPool({ regionBytes: regionSize({ kind: "bounded", capacity: 4 }), count: COUNT });

describe("a pool", () => {
  it.each([
    ["terminate", true],
    ["return", true],
    ["return", false],
    ["throw", false],
  ])("gets back the regions that a worker took, on %s (supervised: %s)", async (ending, isSupervised) => {
    const pool = newPool();
    await run({ role: "fillPool", handles: [pool.share()], count: COUNT, shared: 0 }, ending, {
      isSupervised,
    });
    expect(pool.available).toBe(COUNT);
  });

  it("keeps a dead worker's region until the endpoint that it gave away has closed", async () => {
    const pool = newPool();
    const [handle] = await run({ role: "fillPool", handles: [pool.share()], count: COUNT, shared: 1 });
    expect(pool.available).toBe(COUNT - 1);
    const rx = attach(handle);
    expect(await codeOf(() => rx.tryRecv())).toBe("PEER_LOST");
    rx.close();
    expect(pool.available).toBe(COUNT);
  });

  it("leaves other threads' channels alone", async () => {
    const pool = newPool();
    const { tx, rx } = open("bounded", { region: pool });
    await run({ role: "fillPool", handles: [pool.share()], count: COUNT - 1, shared: 0 });
    expect(pool.available).toBe(COUNT - 1);
    tx.close();
    expect(await codeOf(() => rx.tryRecv())).toBe("DISCONNECTED");
  });

  it("gets a region of each kind back, with onRelease, when the killed worker held its last endpoint", async () => {
    const pool = newPool();
    const channels = EVERY_KIND.map((kind) => open(kind, { region: pool }));
    const handles = channels.flatMap(({ tx, rx }) => [tx.transfer(), rx.transfer()]);
    expect(pool.available).toBe(0);
    await run({ role: "hold", handles });
    expect(pool.available).toBe(COUNT);
    expect(channels.map(({ releases }) => releases)).toEqual(channels.map(() => 1));
  });
});
