// The rows that are whole programs, which begin with nothing imported and nothing compiled.

import type { FreshRow } from "../harness/model.js";

const counted = (count: number): string => count.toLocaleString("en-US");

function besidePiscina(
  id: string,
  program: string,
  readings: FreshRow["readings"],
  more?: Partial<FreshRow>,
): FreshRow {
  return { id, program, names: ["sabchan", "piscina"], rounds: 1, readings, onlyOn: "servers", ...more };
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
    names: ["sabchan", "synckit"],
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
    { args: ["limited"] },
  ),
];

const besidePostMessage = {
  names: ["sabchan", "postMessage"],
  onlyOn: "servers",
} satisfies Partial<FreshRow>;

function firstMessages(count: number, target: number): FreshRow {
  return {
    ...besidePostMessage,
    id: `fresh-${count / 1000}k`,
    program: "messages",
    args: [`${count}`],
    rounds: 3,
    readings: { ns: { title: `import, then ${counted(count)} objects from a worker`, target } },
  };
}

export const freshChannels: FreshRow[] = [
  firstMessages(1000, 0.8),
  firstMessages(10_000, 1),
  {
    ...besidePostMessage,
    id: "sparse-messages",
    program: "sparse-messages",
    rounds: 1,
    readings: {
      latency: { title: "a message every millisecond: median latency", target: 1 },
      cpu: { title: "a message every millisecond: CPU for each", target: 1 },
    },
  },
];
