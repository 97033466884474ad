// Plays every scenario in turn until enough workers have been killed and enough messages sent.

import { RegionPool, regionSize } from "sabchan";
import { Crew } from "./crew.js";
import { Ledger } from "./ledger.js";
import { seeded } from "./random.js";
import { ENDPOINTS, MAX_MESSAGE_BYTES, ONESHOTS, Round } from "./round.js";
import { SCENARIOS } from "./scenarios.js";

const TOTAL_SHARE = SCENARIOS.reduce((total, { share }) => total + share, 0);

function createPool() {
  const regionBytes = regionSize({
    kind: "bounded",
    capacity: 64,
    maxMessageBytes: MAX_MESSAGE_BYTES,
    maxSenders: ENDPOINTS,
    maxReceivers: ENDPOINTS,
  });
  return new RegionPool({ regionBytes, count: ONESHOTS + 8 });
}

/**
 * The seed fixes who is killed and after how many messages; the scheduler decides the rest.
 * Throws at the first fault. Stops short of its goals once `seconds` have passed.
 * `killsPerTurn`, at most 12, is how many kills a scenario gets in each cycle.
 */
export async function soak({ seed, kills, messages, seconds, killsPerTurn, onCycle }) {
  const ledger = new Ledger();
  const context = { ledger, crew: new Crew(ledger), pool: createPool(), random: seeded(seed) };
  const rows = SCENARIOS.map(({ name }) => ({ name, kills: 0, messages: 0, lost: 0 }));
  const total = { kills: 0, messages: 0, lost: 0 };
  const deadline = performance.now() + 1000 * seconds;
  const isComplete = () => total.kills >= kills && total.messages >= messages;

  async function takeTurn(scenario, row) {
    const perKill = Math.ceil(((messages / kills) * SCENARIOS.length * scenario.share) / TOTAL_SHARE);
    for (const goal = row.kills + killsPerTurn; row.kills < goal && performance.now() < deadline; ) {
      const figures = await new Round(context, scenario).play(killsPerTurn, perKill).catch((cause) => {
        throw new Error(`${scenario.name}, seed ${seed}, after ${total.kills} kills: ${cause.message}`, {
          cause,
        });
      });
      for (const [key, count] of Object.entries(figures)) {
        row[key] += count;
        total[key] += count;
      }
    }
  }

  try {
    while (!isComplete() && performance.now() < deadline) {
      for (const [index, scenario] of SCENARIOS.entries()) await takeTurn(scenario, rows[index]);
      onCycle?.(total);
    }
  } finally {
    await context.crew.dismiss();
  }
  return { rows, total, isComplete: isComplete() };
}
