import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { CALLS } from "./calls/part.js";
import { bundleLibrary } from "./library.js";
import { PLANTED } from "./planted.js";
import { boundsOf, SCENARIOS } from "./scenarios/index.js";
import { describeFailure, replay } from "./schedule.js";
import { explore } from "./search.js";

const shipped = await bundleLibrary();
const shippedCalls = await bundleLibrary(undefined, CALLS);
const scenarioNamed = (name) => SCENARIOS.find((scenario) => scenario.name === name);

function exploreQuickly(scenario, loadLibrary) {
  const { bound, weakBound } = boundsOf(scenario, true);
  return explore(scenario, loadLibrary, bound, { weakBound });
}

describe("no schedule within the bound breaks a guarantee", () => {
  for (const scenario of SCENARIOS) {
    test(scenario.name, () => {
      const outcome = exploreQuickly(scenario, scenario.part === CALLS ? shippedCalls : shipped);
      if (outcome.violation) expect.fail(describeFailure(scenario, outcome));
      expect(outcome.schedules).toBeGreaterThan(1);
    });
  }
});

describe("a planted race is caught, and its schedule replays", () => {
  for (const planted of PLANTED) {
    test(planted.name, async () => {
      const scenario = scenarioNamed(planted.scenario);
      const faulty = await bundleLibrary(planted, scenario.part);
      const { violation, schedule } = planted.bound
        ? explore(scenario, faulty, planted.bound)
        : exploreQuickly(scenario, faulty);
      expect(violation?.kind).toBe(planted.caughtAs);
      expect(replay(scenario, faulty, schedule).violation?.message).toBe(violation.message);
      if (!planted.needsWeakMemory) return;
      expect(explore(scenario, faulty, scenario.bounds[0], { weakBound: 0 }).violation).toBeUndefined();
    });
  }
});

test("a planted race whose text has left the source is refused by name", () => {
  expect(() => bundleLibrary({ ...PLANTED[0], find: "no such text" })).toThrow(
    `"${PLANTED[0].name}" no longer applies`,
  );
});

test.each([
  "rendezvous: both time out",
  "kill: a sender, while its cell moves on",
  "pending: a close under receives",
])("skipping steps that commute loses no final state: %s", (name) => {
  const exploreEndings = (isReduced) => {
    const endings = new Set();
    const onEnd = (execution) => {
      const results = execution.calls().map(({ thread, text, result }) => `${thread} ${text} ${result}`);
      endings.add(`${results.sort()} ${execution.machine.words.subarray(0, execution.plan.bytes / 4)}`);
    };
    return { endings, ...explore(scenarioNamed(name), shipped, 2, { isReduced, onEnd }) };
  };
  const reduced = exploreEndings(true);
  const full = exploreEndings(false);
  expect(reduced.schedules).toBeLessThan(full.schedules);
  expect(reduced.endings).toEqual(full.endings);
});

test("threads that wait for each other are reported as a deadlock", () => {
  const threads = { a: "rx.recvSync, tx.sendSync 1", b: "rx.recvSync, tx.sendSync 2" };
  expect(explore({ channel: { kind: "bounded" }, threads }, shipped, 0).violation?.kind).toBe("deadlock");
});

test("the command that a failure prints replays it step by step", () => {
  const cli = (...args) =>
    spawnSync(process.execPath, [fileURLToPath(new URL("cli.js", import.meta.url)), ...args], {
      encoding: "utf8",
    });
  const found = cli("--plant", "the reaper assumes that a dead thread's swap failed");
  expect(found.status).toBe(1);
  const [, command] = found.stdout.match(/npm run explore -- (.*)/);
  const replayed = cli(...command.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', "")));
  expect(replayed.status).toBe(1);
  expect(replayed.stdout).toMatch(/a +cas ring\[0\].*\na +KILLED\n[\s\S]*\nleak: the cells are/);
});
