// Reads ratios out of a row's measurements, and words them.

import type { Measurement, RowResult } from "./model.js";

export interface Comparison {
  peer: Measurement;
  /** How many times the peer's rate ours is. */
  ratio: number;
  target: number | undefined;
}

/** Each peer once, in the way that was fastest. */
export function comparisons({ measurements: [ours, ...peers], targets }: RowResult): Comparison[] {
  return peers
    .filter((peer) => !peers.some((other) => other.name === peer.name && other.ns < peer.ns))
    .map((peer) => ({ peer, ratio: peer.ns / ours.ns, target: targets[peer.name] }));
}

/** Two or three significant digits, which is all that the noise allows. */
export function figure(value: number): string {
  return Number(value.toPrecision(value < 100 ? 2 : 3)).toLocaleString("en-US");
}

/** In nanoseconds, or for a whole process in milliseconds. */
export function cost({ ns, minNs, maxNs }: Measurement, { isFresh }: RowResult): string {
  const [median, least, greatest] = [ns, minNs, maxNs].map((value) => figure(isFresh ? value / 1e6 : value));
  return `${median} (${least}–${greatest})`;
}

export function nameOf({ name, way }: Measurement): string {
  return way ? `${name}, ${way}` : name;
}

export function garbageOf({ garbageBytes }: Measurement): number | undefined {
  return garbageBytes === undefined ? undefined : Math.max(0, Math.round(garbageBytes));
}

function verdict(target: number | undefined, unit: string, isMet: (target: number) => boolean): string {
  return target === undefined ? "" : ` (target ${figure(target)}${unit}${isMet(target) ? "" : ", missed"})`;
}

function details(measurement: Measurement, row: RowResult): string {
  const { p50Us, p99Us, cpuPercent = Number.NaN } = measurement;
  const garbage = garbageOf(measurement);
  return [
    row.isCpuRow
      ? `${figure(cpuPercent)}% of a core${verdict(row.maxCpuPercent, "%", (most) => cpuPercent <= most)}`
      : `${cost(measurement, row)} ${row.isFresh ? "ms" : "ns"}`,
    p50Us !== undefined && p99Us !== undefined && `p50 ${figure(p50Us)} µs, p99 ${figure(p99Us)} µs`,
    garbage !== undefined &&
      `${garbage} B garbage${verdict(row.maxGarbageBytes, " B", (most) => garbage <= most)}`,
  ]
    .filter(Boolean)
    .join(", ");
}

export function describeRow(row: RowResult): string {
  const line = (name: string, text: string): string => `  ${name.replaceAll("`", "").padEnd(27)} ${text}`;
  const peers = comparisons(row).map(({ peer, ratio, target }) => {
    const outcome = row.isCpuRow
      ? ""
      : `  → ${figure(ratio)}×${verdict(target, "×", (least) => ratio >= least)}`;
    return line(nameOf(peer), details(peer, row) + outcome);
  });
  return [
    line("sabchan", details(row.measurements[0], row)),
    ...peers,
    ...row.skipped.map((why) => `  (${why})`),
  ].join("\n");
}
