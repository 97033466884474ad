import { describe, expect, it } from "vitest";
import { firstIdOf, Ledger } from "./ledger.js";
import { PAYLOADS } from "./payloads.js";
import { soakPools } from "./pools.js";
import { SCENARIOS } from "./scenarios.js";
import { soak } from "./soak.js";

it("accounts for every id while workers are killed in every scenario", { timeout: 120_000 }, async () => {
  const goals = { kills: 2 * SCENARIOS.length, messages: 300_000 };
  const { rows, isComplete } = await soak({ ...goals, seed: 1, seconds: 110, killsPerTurn: 2 });
  expect(isComplete).toBe(true);
  expect(rows.filter(({ kills, messages }) => kills < 2 || messages === 0)).toEqual([]);
});

it("accounts for every call of a pool, among kills, cancels and changes of size", async () => {
  const { kills, timeouts, aborts, callerKills, retired, idled } = await soakPools({
    seed: 1,
    kills: 5,
    concurrency: 2,
  });
  expect(Math.min(kills, timeouts, aborts)).toBeGreaterThanOrEqual(5);
  expect(Math.min(callerKills, retired, idled)).toBeGreaterThanOrEqual(1);
});

describe("the soak's accounts", () => {
  it("notice an id that is repeated, missing or never sent", () => {
    const ledger = new Ledger();
    ledger.setSent(1, 5);
    for (const index of [0, 2]) ledger.sight(firstIdOf(1) + index);
    expect(() => ledger.sight(firstIdOf(1))).toThrow("repeated");
    ledger.sight(firstIdOf(2));
    expect(() => ledger.settle(2, 0)).toThrow("never sent");
    ledger.sightings[firstIdOf(1)] = 1;
    expect(ledger.settle(1, 0)).toEqual({ gaps: 1, tail: 2 });
  });

  it("notice a torn message", () => {
    const { f64, bytesView, structured } = PAYLOADS;
    expect(() => f64.idOf(f64.of(7) + 1)).toThrow("torn");
    expect(() => bytesView.idOf(bytesView.of(7).fill(0, 4))).toThrow("torn");
    expect(() => structured.idOf({ ...structured.of(7), id: 8 })).toThrow("torn");
  });
});
