import type { Measurement, Results } from "../harness/model.js";
import { comparisons, cost, figure, nameOf } from "../harness/summary.js";

function table(heads: string[], lines: string[][]): string {
  return [heads, heads.map(() => "---"), ...lines].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function rates({ runtime, rows }: Results): string {
  // The targets are for Node, and only there is garbage measured.
  const isNode = runtime.startsWith("Node");
  const heads = ["Work", "sabchan, ns", "Garbage, B", "Peer", "Peer, ns", "Ratio"].filter(
    (head) => isNode || !["Garbage, B", "Target"].includes(head),
  );
  const lines = rows
    .filter(({ isCpuRow }) => !isCpuRow)
    .flatMap((row) => {
      const [ours] = row.measurements;
      const garbage =
        ours.garbageBytes === undefined ? "" : figure(Math.max(0, Math.round(ours.garbageBytes)));
      return comparisons(row).map((comparison, index) => [
        ...(index === 0 ? [row.title, cost(ours, row)] : ["", ""]),
        ...(isNode ? [index === 0 ? garbage : ""] : []),
        nameOf(comparison.peer),
        cost(comparison.peer, row),
        `${figure(comparison.ratio)}×`,
      ]);
    });
  const dropped = rows.flatMap(({ title, skipped }) =>
    skipped.filter((why) => why.includes(" failed: ")).map((why) => `\n\nIn "${title}", ${why}.`),
  );
  return `### ${runtime}\n\n${table(heads, lines)}${dropped.join("")}`;
}

/** A line for each contestant of which `cell` has something to say, and a column for each runtime. */
function acrossRuntimes(
  title: string,
  all: Results[],
  cell: (measured: Measurement, isCpuRow: boolean) => string,
): string {
  const lines = all[0].rows.flatMap(({ id, title: work, measurements, isCpuRow }) =>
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
