import { parseArgs } from "node:util";
import { bundleLibrary } from "./library.js";
import { PLANTED } from "./planted.js";
import { SCENARIOS } from "./scenarios/index.js";
import { describeFailure, replay } from "./schedule.js";
import { explore } from "./search.js";

const USAGE = `npm run explore -- [filter] [options]

  filter             only scenarios whose name contains this
  --bound N          preemptions allowed; by default each scenario's deep bound
  --quick            the bounds that npm test uses
  --plant NAME       with a race from planted.js in the library
  --replay SCHEDULE  print every step of one schedule of one scenario`;

function refuse(reason) {
  console.error(`${reason}\n\n${USAGE}`);
  process.exit(2);
}

function readArguments() {
  const text = { type: "string" };
  const flag = { type: "boolean" };
  const options = { bound: text, plant: text, replay: text, quick: flag, help: flag };
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    return refuse(error.message);
  }
}

function replayOne(scenario, loadLibrary, schedule) {
  const { lines, violation } = replay(scenario, loadLibrary, schedule);
  console.log([...lines, violation?.message ?? "no violation"].join("\n"));
  return violation === undefined;
}

function exploreAll(scenarios, loadLibrary, boundOf, planted) {
  const count = (number) => number.toLocaleString("en");
  const row = (name, ...figures) =>
    console.log(name.padEnd(64) + figures.map((text, at) => text.padStart([5, 12, 24, 8][at])).join(""));
  const seconds = (since) => ((performance.now() - since) / 1000).toFixed(1);
  const total = { states: 0, schedules: 0, failures: 0 };
  row("scenario", "bound", "states", "schedules", "seconds");
  for (const scenario of scenarios) {
    const startedAt = performance.now();
    const outcome = explore(scenario, loadLibrary, boundOf(scenario));
    if (outcome.violation) {
      total.failures++;
      console.log(`FAILED ${scenario.name}\n${describeFailure(scenario, outcome, planted)}`);
      continue;
    }
    total.states += outcome.states;
    total.schedules += outcome.schedules;
    row(
      scenario.name,
      `${boundOf(scenario)}`,
      count(outcome.states),
      count(outcome.schedules),
      seconds(startedAt),
    );
  }
  const summary = `${scenarios.length - total.failures} passed, ${total.failures} failed`;
  row(summary, "", count(total.states), count(total.schedules), seconds(0));
  return total.failures === 0;
}

const { values, positionals } = readArguments();
if (values.help) {
  console.log(USAGE);
  process.exit(0);
}
const planted = PLANTED.find(({ name }) => name === values.plant);
if (values.plant !== undefined && !planted) {
  refuse(`no such planted race; there are:\n${PLANTED.map(({ name }) => `  ${name}`).join("\n")}`);
}
if (values.bound !== undefined && !/^\d+$/.test(values.bound)) {
  refuse(`--bound must be a whole number, got ${values.bound}`);
}
const filter = positionals.join(" ") || (planted?.scenario ?? "");
const exact = SCENARIOS.filter(({ name }) => name === filter);
const scenarios = exact.length > 0 ? exact : SCENARIOS.filter(({ name }) => name.includes(filter));
if (scenarios.length === 0) refuse(`no scenario's name contains "${filter}"`);
if (values.replay !== undefined && scenarios.length > 1) refuse("--replay needs the name of one scenario");

const loadLibrary = await bundleLibrary(planted);
const boundOf = ({ bounds }) => Number(values.bound ?? bounds[values.quick ? 0 : 1]);
const isSound =
  values.replay === undefined
    ? exploreAll(scenarios, loadLibrary, boundOf, planted)
    : replayOne(scenarios[0], loadLibrary, values.replay);
process.exitCode = isSound ? 0 : 1;
