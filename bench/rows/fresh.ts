// The rows that are whole programs, which begin with nothing imported and nothing compiled.

import type { FreshContestant, FreshRow } from "../harness/model.js";

const counted = (count: number): string => count.toLocaleString("en-US");

/** For a program whose first argument is the library's name. */
function libraries(peer: string, ...args: string[]): FreshContestant[] {
  return ["sabchan", peer].map((name) => ({ name, args: [name, ...args] }));
}

function besidePiscina(
  id: string,
  program: string,
  readings: FreshRow["readings"],
  more?: Partial<FreshRow>,
): FreshRow {
  return { id, program, contestants: libraries("piscina"), rounds: 1, readings, onlyOn: "servers", ...more };
}

function firstCalls(form: string): FreshRow["readings"] {
  const title = (count: number) => (count === 1 ? `one ${form} call` : `${counted(count)} ${form} calls`);
  return Object.fromEntries(
    [1, 100, 1000, 5000].map((count) => [count, { title: `import, then ${title(count)}`, target: 1 }]),
  );
}

export const freshCalls: FreshRow[] = [
  besidePiscina("first-calls", "calls", firstCalls("awaited"), { rounds: 2 }),
  besidePiscina("first-sync", "blocking-calls", firstCalls("blocking"), {
    contestants: libraries("synckit"),
    rounds: 2,
  }),
  besidePiscina("sparse-calls", "sparse-calls", {
    latency: { title: "a call every millisecond: median latency", target: 1 },
    cpu: { title: "a call every millisecond: CPU for each", target: 1 },
  }),
  besidePiscina("functions", "functions", {
    different: { title: "one sparse call: different functions that the caller runs", unit: "functions" },
    all: { title: "one sparse call: functions that the caller runs, with repeats", unit: "functions" },
  }),
  besidePiscina("signals", "limited-calls", {
    ns: { title: "5,000 calls, each with a timeout and a signal, which is also an argument", target: 1.2 },
  }),
  besidePiscina("http", "server", { ns: { title: "an HTTP server's request", target: 1.1 } }),
  besidePiscina(
    "http-guide",
    "server",
    { ns: { title: "an HTTP server's request, with a timeout and a signal", target: 1.1 } },
    { contestants: libraries("piscina", "limited") },
  ),
];

function firstMessages(count: number, target: number): FreshRow {
  return {
    id: `fresh-${count / 1000}k`,
    onlyOn: "servers",
    program: "messages",
    contestants: libraries("postMessage", `${count}`),
    rounds: 3,
    readings: { ns: { title: `import, then ${counted(count)} objects from a worker`, target } },
  };
}

export const freshChannels: FreshRow[] = [
  firstMessages(1000, 0.8),
  firstMessages(10_000, 1),
  {
    id: "sparse-messages",
    onlyOn: "servers",
    program: "sparse-messages",
    contestants: libraries("postMessage"),
    rounds: 1,
    readings: {
      latency: { title: "a message every millisecond: median latency", target: 1 },
      cpu: { title: "a message every millisecond: CPU for each", target: 1 },
    },
  },
];
