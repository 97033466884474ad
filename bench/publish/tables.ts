import type { Result, Results } from "../harness/model.js";
import { comparisons, cost, figure, garbageOf, nameOf, speed } from "../harness/summary.js";
import { table } from "./markdown.js";

function garbageCell({ measurements }: Result): string {
  const bytes = garbageOf(measurements[0]);
  return bytes === undefined ? "" : `${figure(bytes)} B`;
}

function costs(results: Result[]): string {
  const hasGarbage = results.some(garbageCell);
  const lines = results.flatMap((result) => {
    const { id, title, unit, measurements } = result;
    const ours = [
      `\`${id}\``,
      title,
      cost(measurements[0], unit),
      ...(hasGarbage ? [garbageCell(result)] : []),
    ];
    const peers = comparisons(result).map((one) => [nameOf(one.peer), cost(one.peer, unit), speed(one)]);
    return (peers.length > 0 ? peers : [["", "", ""]]).map((cells, index) => [
      ...ours.map((cell) => (index === 0 ? cell : "")),
      ...cells,
    ]);
  });
  const heads = ["Row", "Work", "sabchan", ...(hasGarbage ? ["Garbage"] : []), "Peer", "Its cost", "Speed"];
  return table(heads, lines);
}

/** A browser's clock is too coarse for a quick round trip, which it times as 0. */
function hasLatency({ measurements: [{ p50Us = 0 }] }: Result): boolean {
  return p50Us > 0;
}

function latencies(results: Result[]): string {
  const lines = results.flatMap(({ id, measurements }) =>
    measurements.flatMap(({ name, p50Us, p99Us }) =>
      p50Us === undefined || p99Us === undefined ? [] : [[`\`${id}\``, name, figure(p50Us), figure(p99Us)]],
    ),
  );
  return table(["Row", "Through", "p50, µs", "p99, µs"], lines);
}

function section({ runtime, hardware, results }: Results): string[] {
  const part = (title: string, write: typeof costs, isIn: (result: Result) => boolean): string[] =>
    results.some(isIn) ? [`${title}:`, write(results.filter(isIn))] : [];
  const dropped = results.flatMap(({ id, skipped }) =>
    skipped.filter((why) => why.includes(" failed: ")).map((why) => `In \`${id}\`, ${why}.`),
  );
  return [
    `### ${runtime}`,
    `On ${hardware}.`,
    ...part("In a fresh process", costs, ({ isFresh }) => isFresh),
    ...part("Warm", costs, ({ isFresh }) => !isFresh),
    ...dropped,
    ...part("The latency of a round trip", latencies, hasLatency),
  ];
}

export function tables(all: Results[]): string {
  return all.flatMap(section).join("\n\n");
}
