// What a reader sees first: a few typical rows, and every row that we lose.

import { isOurs, type Result, type Results } from "../harness/model.js";
import { type Comparison, comparisons, cost, isLevel, speed } from "../harness/summary.js";
import { table } from "./markdown.js";
import { columnOf } from "./store.js";

interface Headline {
  id: string;
  label: string;
  /** The first of them that ran is shown. */
  peers: string[];
}

const IN_README: Headline[] = [
  { id: "first-calls:1000", label: "Importing, then the first 1,000 calls", peers: ["piscina"] },
  { id: "http", label: "A request to an HTTP server on a pool", peers: ["piscina"] },
  { id: "fresh-10k", label: "Importing, then the first 10,000 objects", peers: ["postMessage"] },
  { id: "call", label: "A call to a pool's worker", peers: ["piscina", "comlink"] },
  { id: "f64", label: "A number", peers: ["postMessage"] },
  { id: "object", label: "A seven-field object", peers: ["postMessage"] },
  { id: "line", label: "A 45-character string", peers: ["postMessage"] },
  { id: "trip", label: "A round trip between workers", peers: ["postMessage"] },
];

const IN_SUMMARY: Headline[] = [
  ...IN_README,
  { id: "call-sync", label: "A blocking call to a pool's worker", peers: ["synckit"] },
  {
    id: "service",
    label: "A blocking call from a worker to the main thread",
    peers: ["sync-message-port", "coincident"],
  },
  { id: "callback", label: "A callback that a worker awaits", peers: ["comlink"] },
];

/** It is there to show the floor, and no program could use it. */
const YARDSTICK = "bare spinning ring";

const stateOf = ({ isFresh }: Result): string => (isFresh ? "fresh" : "warm");

function find({ results }: Results, id: string, peers: string[]): [Result, Comparison] | undefined {
  const result = results.find((other) => other.id === id);
  const comparison = result && comparisons(result).find(({ peer }) => peers.includes(peer.name));
  return comparison && [result, comparison];
}

/** A column for each runtime, blank where it was not measured. */
function acrossRuntimes(all: Results[], headlines: Headline[]): string {
  const lines = headlines.flatMap(({ id, label, peers }) => {
    const found = all.map((results) => find(results, id, peers));
    const measured = found.filter((pair) => pair !== undefined);
    if (measured.length === 0) return [];
    const names = new Set(measured.map(([, { peer }]) => peer.name));
    const speeds = found.map((pair) => (pair ? speed(pair[1]) : ""));
    return [[label, stateOf(measured[0][0]), [...names].join(" or "), ...speeds]];
  });
  return table(["Work", "Process", "Beside", ...all.map(columnOf)], lines);
}

export function headline(results: Results): string {
  const lines = IN_README.flatMap(({ id, label, peers }) => {
    const found = find(results, id, peers);
    if (!found) return [];
    const [result, comparison] = found;
    const { unit, measurements } = result;
    const otherwise = `${cost(comparison.peer, unit)} by ${comparison.peer.name}`;
    return [[label, stateOf(result), cost(measurements[0], unit), otherwise, speed(comparison)]];
  });
  const heads = ["Work", "Process", "sabchan", "Otherwise", "Speed (range)"];
  return `On ${results.runtime} and ${results.hardware}:\n\n${table(heads, lines)}`;
}

export function summary(all: Results[]): string {
  return acrossRuntimes(all, IN_SUMMARY);
}

function isLoss(comparison: Comparison): boolean {
  const { peer, ratio } = comparison;
  return ratio < 1 && !isLevel(comparison) && !isOurs(peer) && peer.name !== YARDSTICK;
}

export function losses(all: Results[]): string {
  const lost = new Map<string, Headline>();
  for (const result of all.flatMap(({ results }) => results).filter(({ unit }) => unit !== "functions")) {
    const { id, title } = result;
    for (const { peer } of comparisons(result).filter(isLoss))
      lost.set(`${id} ${peer.name}`, { id, label: title, peers: [peer.name] });
  }
  return acrossRuntimes(all, [...lost.values()]);
}
