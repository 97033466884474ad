// Reads ratios out of a result's measurements, and words them.

import type { Measurement, Result, Unit } from "./model.js";
import { mean } from "./statistics.js";

export interface Comparison {
  peer: Measurement;
  /** The peer's total cost over ours. */
  ratio: number;
  /** The least and greatest of that ratio in one run. */
  range: [number, number];
  target: number | undefined;
}

/** Each peer once, in the way that was fastest. */
export function comparisons({ measurements: [ours, ...peers], targets }: Result): Comparison[] {
  return peers
    .filter(
      (peer) => !peers.some((other) => other.name === peer.name && mean(other.costs) < mean(peer.costs)),
    )
    .map((peer) => {
      const ratios = peer.costs.map((cost, run) => cost / ours.costs[run]);
      return {
        peer,
        ratio: mean(peer.costs) / mean(ours.costs),
        range: [Math.min(...ratios), Math.max(...ratios)],
        target: targets[peer.name],
      };
    });
}

/** Two or three significant digits, which is all that the noise allows. */
const rounded = (value: number): number => Number(value.toPrecision(value < 100 ? 2 : 3));

export function figure(value: number): string {
  return rounded(value).toLocaleString("en-US", { maximumSignificantDigits: 3 });
}

/** Whether the range, as it is shown, spans 1. */
export function isLevel({ range: [least, greatest] }: Comparison): boolean {
  return rounded(least) <= 1 && rounded(greatest) >= 1;
}

export function speed(comparison: Comparison): string {
  const { ratio, range } = comparison;
  return `${isLevel(comparison) ? "level" : `${figure(ratio)}×`} (${range.map(figure).join("–")})`;
}

export function cost({ costs }: Measurement, unit: Unit): string {
  const value = mean(costs);
  if (unit !== "ns") return `${figure(value)}${unit === "functions" ? " " : ""}${unit}`;
  if (value < 1e3) return `${figure(value)} ns`;
  return value < 1e6 ? `${figure(value / 1e3)} µs` : `${figure(value / 1e6)} ms`;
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

function details(measurement: Measurement, result: Result): string {
  const { costs, p50Us, p99Us } = measurement;
  const garbage = garbageOf(measurement);
  return [
    cost(measurement, result.unit) + verdict(result.maxCpuPercent, "%", (most) => mean(costs) <= most),
    p50Us !== undefined && p99Us !== undefined && `p50 ${figure(p50Us)} µs, p99 ${figure(p99Us)} µs`,
    garbage !== undefined &&
      `${garbage} B garbage${verdict(result.maxGarbageBytes, " B", (most) => garbage <= most)}`,
  ]
    .filter(Boolean)
    .join(", ");
}

/** For the terminal, which shows the ratio even where it is level. */
export function describeResult(result: Result): string {
  const line = (name: string, text: string): string => `  ${name.padEnd(27)} ${text}`;
  const peers = comparisons(result).map(({ peer, ratio, range, target }) => {
    const spread = peer.costs.length > 1 ? ` (${range.map(figure).join("–")})` : "";
    const outcome = `${figure(ratio)}×${spread}${verdict(target, "×", (least) => ratio >= least)}`;
    return line(nameOf(peer), `${details(peer, result)}  → ${outcome}`);
  });
  return [
    `${result.id}: ${result.title}`,
    line(result.measurements[0].name, details(result.measurements[0], result)),
    ...peers,
    ...result.skipped.map((why) => `  (${why})`),
  ]
    .join("\n")
    .replaceAll("`", "");
}
