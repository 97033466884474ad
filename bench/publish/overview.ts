// What a reader sees first: a few typical rows, and every row that we lose.

import { isOurs, type Results, type RowResult } from "../harness/model.js";
import { type Comparison, comparisons, figure } from "../harness/summary.js";
import { table } from "./markdown.js";

/** A row's id, what the README calls it, and the peer to show. */
const HEADLINES = [
  ["f64", "A number", "postMessage"],
  ["object", "A seven-field object", "postMessage"],
  ["line", "A 45-character string", "postMessage"],
  ["trip", "A round trip between workers", "postMessage"],
  ["call", "A call to a pool's worker", "piscina"],
  ["fresh-10k", "A whole process that takes 10,000 objects", "postMessage"],
];

function duration(ns: number): string {
  return ns < 1e3 ? `${figure(ns)} ns` : ns < 1e6 ? `${figure(ns / 1e3)} µs` : `${figure(ns / 1e6)} ms`;
}

function rated({ rows }: Results): RowResult[] {
  return rows.filter(({ isCpuRow }) => !isCpuRow);
}

function find(results: Results, id: string, peerName: string): Comparison | undefined {
  const row = results.rows.find((other) => other.id === id);
  return row && comparisons(row).find(({ peer }) => peer.name === peerName);
}

/** A column for each runtime, blank where it was not measured. */
function ratios(all: Results[], id: string, peerName: string): string[] {
  return all.map((results) => {
    const comparison = find(results, id, peerName);
    return comparison ? `${figure(comparison.ratio)}×` : "";
  });
}

export function headline(results: Results): string {
  const lines = HEADLINES.flatMap(([id, label, peerName]) => {
    const comparison = find(results, id, peerName);
    if (!comparison) return [];
    const { peer, ratio } = comparison;
    return [[label, duration(peer.ns / ratio), `${duration(peer.ns)} by ${peerName}`, `${figure(ratio)}×`]];
  });
  const intro = `Between two threads, one message a call, on ${results.runtime} and ${results.hardware}:`;
  return `${intro}\n\n${table(["Work", "sabchan", "Otherwise", "Speed"], lines)}`;
}

export function summary(all: Results[]): string {
  const lines = HEADLINES.filter(([id, , peerName]) => find(all[0], id, peerName)).map(
    ([id, label, peerName]) => [label, peerName, ...ratios(all, id, peerName)],
  );
  return table(["Work", "Beside", ...all.map(({ runtime }) => runtime)], lines);
}

export function losses(all: Results[]): string {
  const lines = new Map<string, string[]>();
  for (const row of all.flatMap(rated)) {
    for (const { peer, ratio } of comparisons(row)) {
      if (isOurs(peer) || Number(ratio.toPrecision(2)) >= 1) continue;
      lines.set(`${row.id} ${peer.name}`, [row.title, peer.name, ...ratios(all, row.id, peer.name)]);
    }
  }
  return table(["Work", "Beside", ...all.map(({ runtime }) => runtime)], [...lines.values()]);
}
