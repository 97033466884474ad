// `npm run test:runtimes` has the other cases, on Node too.

import { callback } from "sabchan/workers";
import { expect, onTestFinished, test, vi } from "vitest";
import { runNode, TSC } from "../../examples/programs.js";
import { quickDirectionCases } from "./cases.js";
import { contextCases } from "./context-cases.js";
import { tasks } from "./tasks.js";
import { inWorld } from "./world.js";

const host = {
  source: (file) => new URL(`../${file}`, import.meta.url),
  mayBlock: true,
  callerCases: contextCases,
};

for (const [name, run] of Object.entries(quickDirectionCases(host))) test(name, run);

const alone = (body) => () => inWorld(host.source("directions/worker.js"), body);

test(
  "services and callbacks work with faked timers, clock and random numbers",
  alone(async (world) => {
    vi.useFakeTimers();
    vi.spyOn(Math, "random").mockReturnValue(0.5);
    onTestFinished(() => vi.useRealTimers() && vi.restoreAllMocks());
    const named = ["first", "second"].map((name) => world.serve({ ...tasks, name: () => name }));
    const connections = named.map(({ address }) => world.connect(address));
    expect(connections.map(({ callSync }) => callSync.name())).toEqual(["first", "second"]);
    const pool = world.pool();
    await pool.call.join(named[0].address);
    const double = callback((n) => 2 * n);
    for (let n = 0; n < 500; n++) expect(await pool.call.ask("applySync", double, n)).toBe(2 * n);
  }),
);

test(
  "an unknown option of serve warns once",
  alone((world) => {
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    for (let n = 0; n < 2; n++) world.serve(tasks, { size: 2 });
    expect(warn.mock.calls).toEqual([['sabchan: serve ignores the option "size"; it has concurrency']]);
  }),
);

test("callbacks, addresses and connections are typed as types.ts says", async () => {
  expect(await runNode([TSC, "-p", "test/workers/directions"])).toEqual({ code: 0, stdout: "", stderr: "" });
});
