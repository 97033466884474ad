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

export function cost({ ns, minNs, maxNs }: Measurement): string {
  return `${figure(ns)} (${figure(minNs)}–${figure(maxNs)})`;
}

export function nameOf({ name, way }: Measurement): string {
  return way ? `${name}, ${way}` : name;
}

export function verdict({ ratio, target }: Comparison): string {
  return target === undefined ? "" : `${target}×${ratio < target ? ", missed" : ""}`;
}

function details(measurement: Measurement, isCpuRow: boolean): string {
  const { p50Us, p99Us, garbageBytes, cpuPercent } = measurement;
  return [
    isCpuRow ? `${figure(cpuPercent ?? Number.NaN)}% of a core` : `${cost(measurement)} ns`,
    p50Us !== undefined && p99Us !== undefined && `p50 ${figure(p50Us)} µs, p99 ${figure(p99Us)} µs`,
    garbageBytes !== undefined && `${Math.max(0, Math.round(garbageBytes))} B garbage`,
  ]
    .filter(Boolean)
    .join(", ");
}

export function describeRow(result: RowResult): string {
  const { measurements, isCpuRow, skipped } = result;
  const line = (name: string, text: string): string => `  ${name.padEnd(28)}${text}`.trimEnd();
  const peers = comparisons(result).map((comparison) => {
    const { peer, ratio, target } = comparison;
    const outcome = isCpuRow
      ? ""
      : `  → ${figure(ratio)}×${target === undefined ? "" : ` (target ${verdict(comparison)})`}`;
    return line(nameOf(peer), details(peer, isCpuRow) + outcome);
  });
  return [
    line("sabchan", details(measurements[0], isCpuRow)),
    ...peers,
    ...skipped.map((why) => `  (${why})`),
  ].join("\n");
}
