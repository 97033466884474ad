// A scenario is a channel or two, and a script of calls for each thread.
//
//   bounds    preemptions allowed: [in npm test, in npm run explore]
//   channel   kind, capacity, and `queued` message ids; see channels.js and optionsOf in ../plan.js
//   threads   Each gets its own clone of tx, rx, tx2, rx2 (channel2), weak or pool if its script names it.
//             "shared" is one sender's handle that all may try to attach. "copy" is what clone, upgrade or
//             subscribe gave. The thread "last" runs once no other can, and "creator" made the channels.
//   kill      threads that are also killed at each step; "reap a" supervises thread a
//   pause     threads that are also paused for good at each step
//
// Calls are the public methods, with message ids as arguments and `timeout=` or `abort=` in milliseconds. Besides:
// "giveUp a" supervises a thread that may still be running, "released" awaits onRelease, and
// "pool.reuse" passes a message through a new channel in the pool's one region.

import { FAULTS } from "./faults.js";
import { LIFETIME } from "./lifetime.js";
import { MESSAGES } from "./messages.js";
import { WARMING } from "./warming.js";

export const SCENARIOS = [...MESSAGES, ...LIFETIME, ...WARMING, ...FAULTS];
