import type { Measurement, Results, RowResult } from "../harness/model.js";
import { comparisons, cost, figure, garbageOf, nameOf } from "../harness/summary.js";
import { table } from "./markdown.js";

function costs(rows: RowResult[], unit: string): string[] {
  const hasGarbage = rows.some(({ measurements }) => garbageOf(measurements[0]) !== undefined);
  const heads = ["Work", `sabchan, ${unit}`, ...(hasGarbage ? ["Garbage, B"] : [])];
  const lines = rows.flatMap((row) => {
    const [ours] = row.measurements;
    const first = [row.title, cost(ours, row), ...(hasGarbage ? [figure(garbageOf(ours) ?? 0)] : [])];
    const peers = comparisons(row).map(({ peer, ratio }) => [
      nameOf(peer),
      cost(peer, row),
      `${figure(ratio)}×`,
    ]);
    return (peers.length > 0 ? peers : [["", "", ""]]).map((cells, index) => [
      ...first.map((cell) => (index === 0 ? cell : "")),
      ...cells,
    ]);
  });
  return rows.length > 0 ? [table([...heads, "Peer", `Peer, ${unit}`, "Ratio"], lines)] : [];
}

function rates({ runtime, rows }: Results): string {
  const fresh = rows.filter(({ isFresh }) => isFresh);
  const warm = rows.filter(({ isFresh, isCpuRow }) => !isFresh && !isCpuRow);
  const dropped = rows.flatMap(({ title, skipped }) =>
    skipped.filter((why) => why.includes(" failed: ")).map((why) => `In "${title}", ${why}.`),
  );
  return [`### ${runtime}`, ...costs(fresh, "ms"), ...costs(warm, "ns"), ...dropped].join("\n\n");
}

/** A line for each contestant of which `cell` has something to say, and a column for each runtime. */
function acrossRuntimes(
  title: string,
  all: Results[],
  cell: (measured: Measurement, isCpuRow: boolean) => string,
): string {
  const lines = (all[0]?.rows ?? []).flatMap(({ id, title: work, measurements, isCpuRow }) =>
    measurements
      .filter((measured) => cell(measured, isCpuRow) !== "")
      .map(({ name }) => [
        work,
        name,
        ...all.map(({ rows }) => {
          const measured = rows
            .find((row) => row.id === id)
            ?.measurements.find((other) => other.name === name);
          return measured ? cell(measured, isCpuRow) : "";
        }),
      ]),
  );
  return `### ${title}\n\n${table(["Work", "Through", ...all.map(({ runtime }) => runtime)], lines)}`;
}

export function tables(all: Results[]): string {
  const complete = all.filter(({ rows }) => rows.some(({ isCpuRow }) => isCpuRow));
  return [
    `Hardware: ${all[0].hardware}.`,
    ...all.map(rates),
    acrossRuntimes("Latency of a round trip: p50 / p99, µs", complete, ({ p50Us, p99Us }) =>
      p50Us === undefined || p99Us === undefined ? "" : `${figure(p50Us)} / ${figure(p99Us)}`,
    ),
    acrossRuntimes(
      "CPU of the whole process, in percent of one core",
      complete,
      ({ cpuPercent }, isCpuRow) => (isCpuRow && cpuPercent !== undefined ? figure(cpuPercent) : ""),
    ),
  ].join("\n\n");
}
