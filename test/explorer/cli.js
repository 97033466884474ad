import { parseArgs } from "node:util";
import { bundleLibrary } from "./library.js";
import { PLANTED } from "./planted.js";
import { runAll } from "./run-all.js";
import { boundsOf, SCENARIOS } from "./scenarios/index.js";
import { replay } from "./schedule.js";

const USAGE = `npm run explore -- [filter] [options]

  filter             only scenarios whose name contains this
  --bound N          preemptions and weak reads allowed; by default each scenario's deep bound
  --quick            the bounds that npm test uses
  --sequential       without weak reads
  --workers N        scenarios to run at once; by default one for each core
  --plant NAME       with a planted race in the library
  --replay SCHEDULE  print every step of one schedule of one scenario`;

function refuse(reason) {
  console.error(`${reason}\n\n${USAGE}`);
  process.exit(2);
}

function readArguments() {
  const text = { type: "string" };
  const flag = { type: "boolean" };
  const options = {
    bound: text,
    workers: text,
    plant: text,
    replay: text,
    quick: flag,
    sequential: flag,
    help: flag,
  };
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

async function exploreAll(jobs, options) {
  const count = (number) => number.toLocaleString("en");
  const row = (name, ...figures) =>
    console.log(name.padEnd(72) + figures.map((text, at) => text.padStart([5, 5, 12, 16, 8][at])).join(""));
  const total = { states: 0, schedules: 0, failures: 0 };
  row("scenario", "bound", "weak", "states", "schedules", "seconds");
  await runAll(jobs, options, ({ name, bound, weakBound, states, schedules, seconds, failure }) => {
    if (failure) {
      total.failures++;
      console.log(`FAILED ${name}\n${failure}`);
      return;
    }
    total.states += states;
    total.schedules += schedules;
    row(name, `${bound}`, `${weakBound}`, count(states), count(schedules), seconds.toFixed(1));
  });
  const summary = `${jobs.length - total.failures} passed, ${total.failures} failed`;
  row(summary, "", "", count(total.states), count(total.schedules), (performance.now() / 1000).toFixed(1));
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
if (values.workers !== undefined && !/^[1-9]\d*$/.test(values.workers)) {
  refuse(`--workers must be a whole number above 0, got ${values.workers}`);
}
const filter = positionals.join(" ") || (planted?.scenario ?? "");
const exact = SCENARIOS.filter(({ name }) => name === filter);
const scenarios = exact.length > 0 ? exact : SCENARIOS.filter(({ name }) => name.includes(filter));
if (scenarios.length === 0) refuse(`no scenario's name contains "${filter}"`);
if (values.replay !== undefined && scenarios.length > 1) refuse("--replay needs the name of one scenario");

const jobs = scenarios.map((scenario) => {
  const given = Number(values.bound);
  const bounds =
    values.bound === undefined ? boundsOf(scenario, values.quick) : { bound: given, weakBound: given };
  return { name: scenario.name, ...bounds, ...(values.sequential && { weakBound: 0 }) };
});
const isSound =
  values.replay === undefined
    ? await exploreAll(jobs, {
        planted,
        workers: values.workers && Number(values.workers),
      })
    : replayOne(scenarios[0], await bundleLibrary(planted, scenarios[0].part), values.replay);
process.exitCode = isSound ? 0 : 1;
