// A scenario is a channel or two, and a script of calls for each thread.
//
//   bounds    preemptions and weak reads allowed: [in npm test, in npm run explore]
//             `weakBounds` may give lower ones for the schedules that have a weak read.
//   channel   kind, capacity, and `queued` message ids; see channels.js and optionsOf in ../plan.js
//   threads   Each gets its own clone of tx, rx, tx2, rx2 (channel2), weak or pool if its script names it.
//             "shared" is one sender's handle that all may try to attach. "copy" is what clone, upgrade or
//             subscribe gave. The thread "last" runs once no other can, and "creator" made the channels.
//   kill      threads that are also killed at each step; "reap a" supervises thread a
//   pause     threads that are also paused for good at each step
//
// Calls are the public methods, with message ids as arguments and `timeout=` or `abort=` in milliseconds, and
// `biased` for a select. `long` gives a receive options with no limit, which keeps it off the short way. Besides:
// "giveUp a" supervises a thread that may still be running, "released" awaits onRelease, and
// "pool.reuse" passes a message through a new channel in the pool's one region. ../stream-calls.js has more.
//
// With `hasEventLoop`, a call that ends in "&" is not awaited, and a script may also say:
//
//   wait         awaits all such calls, as the script's end does
//   microtasks   lets them run
//   tick         posts a task, and goes on in it
//   busy         the thread has kept its event loop too long; with "next", the library finds out at its next step
//
// `spinRounds` lets promise calls spin. A scenario with a `hub` is of another form: see ../calls/scenarios.js.

import { CALL_SCENARIOS } from "../calls/scenarios.js";
import { ALONE } from "./alone.js";
import { FAULTS } from "./faults.js";
import { LATEST } from "./latest.js";
import { LIFETIME } from "./lifetime.js";
import { MESSAGES } from "./messages.js";
import { ORDERING } from "./ordering.js";
import { PENDING } from "./pending.js";
import { PRIORITY } from "./priority.js";
import { RUNS } from "./runs.js";
import { STOPPING } from "./stopping.js";
import { WARMING } from "./warming.js";

/** Weak reads multiply the states, so by default the deep run leaves its last unit to preemptions. */
export function boundsOf(
  { bounds: [quick, deep], weakBounds = [quick, Math.max(quick, deep - 1)] },
  isQuick,
) {
  return isQuick ? { bound: quick, weakBound: weakBounds[0] } : { bound: deep, weakBound: weakBounds[1] };
}

export const SCENARIOS = [
  ...MESSAGES,
  ...LIFETIME,
  ...WARMING,
  ...ORDERING,
  ...PENDING,
  ...ALONE,
  ...RUNS,
  ...FAULTS,
  ...STOPPING,
  ...PRIORITY,
  ...LATEST,
  ...CALL_SCENARIOS,
];
