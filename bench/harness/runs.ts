// Runs a row several times, in new processes each time, and joins the results.

import {
  type FreshRow,
  isFresh,
  type Measurement,
  type Readings,
  type Result,
  type Row,
  type Runner,
} from "./model.js";
import { mean } from "./statistics.js";

/** The fewest from which a ratio is published. */
export const RUNS = 3;

async function runFresh(runner: Runner, row: FreshRow): Promise<Result[]> {
  const { id, program, rounds, readings } = row;
  const contestants = row.contestants.filter(({ onlyOn = runner.kind }) => onlyOn === runner.kind);
  const reports = contestants.map((): Readings[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [at, { args }] of contestants.entries())
      reports[at].push(await runner.runProgram(program, args));
  }
  const keys = Object.keys(readings);
  return keys.map((key) => {
    const { title, unit = "ns", target } = readings[key];
    return {
      id: keys.length > 1 ? `${id}:${key}` : id,
      title,
      unit,
      isFresh: true,
      targets: target ? Object.fromEntries(contestants.slice(1).map(({ name }) => [name, target])) : {},
      measurements: contestants.map(({ name }, at) => ({
        name,
        costs: [mean(reports[at].map((report) => report[key]))],
      })),
      skipped: [],
    };
  });
}

function joinMeasurements(runs: Measurement[]): Measurement {
  const meanOf = (key: "garbageBytes" | "p50Us" | "p99Us") =>
    runs[0][key] === undefined ? undefined : mean(runs.map((run) => run[key] as number));
  return {
    ...runs[0],
    costs: runs.flatMap(({ costs }) => costs),
    garbageBytes: meanOf("garbageBytes"),
    p50Us: meanOf("p50Us"),
    p99Us: meanOf("p99Us"),
  };
}

/** A peer that failed in any run is left out. */
export function joinRuns(runs: Result[]): Result {
  const all = runs.flatMap(({ measurements }) => measurements);
  return {
    ...runs[0],
    measurements: runs[0].measurements
      .map(({ name, way }) => all.filter((other) => other.name === name && other.way === way))
      .filter(({ length }) => length === runs.length)
      .map(joinMeasurements),
    skipped: [...new Set(runs.flatMap(({ skipped }) => skipped))],
  };
}

export async function runRow(runner: Runner, row: Row, count: number): Promise<Result[]> {
  const runs: Result[][] = [];
  // A row with no peer has no ratio to repeat.
  do runs.push(isFresh(row) ? await runFresh(runner, row) : [await runner.runWarm(row)]);
  while (runs.length < count && runs[0][0].measurements.length > 1);
  return runs[0].map((_, at) => joinRuns(runs.map((results) => results[at])));
}
