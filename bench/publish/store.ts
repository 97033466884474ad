// The results behind the published figures, one to a line, so that a run of a few rows can replace just those.

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import type { Result, Results } from "../harness/model.js";
import { RUNS } from "../harness/runs.js";
import { published } from "../rows/index.js";

const FILE = "bench/published.jsonl";
const RUNTIMES = ["Node", "Bun", "Deno", "Chromium"];

type Line = Result & Omit<Results, "results">;

/** What heads a column. Two Nodes stand side by side; for the others, a newer version replaces the older. */
export function columnOf({ runtime }: { runtime: string }): string {
  return runtime.match(/^Node \d+|^\w+/)?.[0] ?? runtime;
}

const rowIndexOf = ({ id }: Result): number => published.findIndex((row) => row.id === id.split(":")[0]);
const runtimeIndexOf = ({ runtime }: Line): number => RUNTIMES.indexOf(runtime.split(" ")[0]);

function inOrder(one: Line, other: Line): number {
  return (
    runtimeIndexOf(one) - runtimeIndexOf(other) ||
    columnOf(one).localeCompare(columnOf(other)) ||
    rowIndexOf(one) - rowIndexOf(other)
  );
}

function replace(lines: Line[], { runtime, hardware, results }: Results): Line[] {
  for (const { id, measurements } of results) {
    if (measurements.length > 1 && measurements[0].costs.length < RUNS)
      throw new Error(`${id} on ${runtime} was run fewer than ${RUNS} times, which is too few to publish`);
  }
  const isReplaced = (line: Line): boolean =>
    columnOf(line) === columnOf({ runtime }) &&
    results.some((result) => rowIndexOf(result) === rowIndexOf(line));
  return [
    ...lines.filter((line) => !isReplaced(line)),
    ...results.map((result) => ({ runtime, hardware, ...result })),
  ];
}

function byColumn(lines: Line[]): Results[] {
  return [...new Set(lines.map(columnOf))].map((column) => {
    const results = lines.filter((line) => columnOf(line) === column);
    const every = (key: "runtime" | "hardware") =>
      [...new Set(results.map((line) => line[key]))].join(" or ");
    return { runtime: every("runtime"), hardware: every("hardware"), results };
  });
}

const shortened = (_: string, value: unknown): unknown =>
  typeof value === "number" ? Number(value.toPrecision(4)) : value;

/** Puts each run's rows in place of the stored ones, forgets rows that are not published, and gives all that is stored. */
export function store(runs: Results[]): Results[] {
  const parse = (text: string): Line[] => text.match(/.+/g)?.map((line) => JSON.parse(line)) ?? [];
  const text = runs
    .reduce(replace, parse(existsSync(FILE) ? readFileSync(FILE, "utf8") : ""))
    .filter((line) => rowIndexOf(line) >= 0)
    .sort(inOrder)
    .map((line) => `${JSON.stringify(line, shortened)}\n`)
    .join("");
  if (text === "") throw new Error("there are no results to publish");
  writeFileSync(FILE, text);
  return byColumn(parse(text));
}
