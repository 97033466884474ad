import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";

const bench = (...args) =>
  spawnSync(process.execPath, ["build/bench/main.js", ...args], { encoding: "utf8" });

it("the benchmark runs the rows that a filter picks, and writes them as JSON", () => {
  const folder = mkdtempSync(join(tmpdir(), "sabchan-bench-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, "results.json");
  const { status, stderr } = bench("struct", "--json", file);
  expect(status, stderr).toBe(0);
  const { rows } = JSON.parse(readFileSync(file, "utf8"));
  expect(rows.map(({ id }) => id)).toEqual(["struct"]);
  const [ours] = rows[0].measurements;
  expect(ours.name).toBe("sabchan");
  expect(ours.minNs).toBeGreaterThan(0);
});

it("the benchmark refuses a filter that matches nothing, and lists the rows", () => {
  const { status, stderr } = bench("no-such-row");
  expect(status).toBe(2);
  expect(stderr).toMatch(/no row matches no-such-row[\s\S]*f64-single/);
});
