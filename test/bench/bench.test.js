import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { runRow } from "../../build/bench/harness/runs.js";
import { scratchFolder } from "../examples/programs.js";

const bench = (...args) =>
  spawnSync(process.execPath, ["build/bench/main.js", ...args], { encoding: "utf8" });

it("the benchmark runs the warm and fresh rows that are picked, and writes them as JSON", () => {
  const folder = scratchFolder();
  onTestFinished(folder.remove);
  const file = join(folder.path, "results.json");
  const { status, stderr } = bench("struct", "functions", "--runs", "1", "--json", file);
  expect(status, stderr).toBe(0);
  const { results } = JSON.parse(readFileSync(file, "utf8"));
  expect(results.map(({ id, measurements }) => [id, ...measurements.map(({ name }) => name)])).toEqual([
    ["struct", "sabchan", "postMessage"],
    ["functions:different", "sabchan", "piscina"],
    ["functions:all", "sabchan", "piscina"],
  ]);
  for (const { costs } of results.flatMap(({ measurements }) => measurements))
    expect(costs[0]).toBeGreaterThan(0);
});

it("a fresh row's programs take turns, and each run's cost is the mean of its rounds", async () => {
  const started = [];
  const runner = { runProgram: async (_, [name]) => ({ ns: started.push(name) }) };
  const contestants = ["a", "b"].map((name) => ({ name, args: [name] }));
  const row = { id: "row", program: "program", contestants, rounds: 2, readings: { ns: {} } };
  const [{ measurements }] = await runRow(runner, row, 3);
  expect(started.join("")).toBe("abababababab");
  expect(measurements.map(({ costs }) => costs)).toEqual([
    [2, 6, 10],
    [3, 7, 11],
  ]);
});

it.each([
  [["no-such-row"], /no row matches no-such-row[\s\S]*f64-single/],
  [["f64", "--runs", "0"], /--runs must be a whole number/],
  [["f64", "--on", "./no-such-runtime"], /cannot run \.\/no-such-runtime/],
])("the benchmark refuses %j", (args, complaint) => {
  const { status, stderr } = bench(...args);
  expect(status).toBe(2);
  expect(stderr).toMatch(complaint);
});

it.each(["service", "sync-port", "callback", "connection", "owner"])(
  "the fresh program for %s gets the right answer to each call",
  (direction) => {
    const program = ["build/bench/fresh/directions.js", direction];
    const { status, stdout, stderr } = spawnSync(process.execPath, program, { encoding: "utf8" });
    expect(status, stderr).toBe(0);
    expect(Object.keys(JSON.parse(stdout))).toEqual(["1", "1000"]);
  },
);
