// A call scenario is a hub, and a script for each thread.
//
//   bounds      as in ../scenarios/index.js
//   hub         its terms, where they are not one seat, one call at a time, and a grace that never ends
//   kill        threads that are also killed at each step
//   hasPatrols  time goes on long enough for parties to patrol. Without it, only a bell wakes a party
//
// A script may begin with a role, which is set up before the threads start, in their order:
//
//   own, guest  the pool's own asker, or a connected one
//   worker 0    the server in seat 0
//   service     what `serve` makes; "close" closes it
//
// Askers say:
//
//   call 1      makes call 1 and awaits it, or with "&" leaves that to "wait". `body=` and `reply=` are lengths. Its
//               function returns at once, or is `slow=` by milliseconds, or `stuck`, or waits for its `signal`, or
//               gets its result by calling `back`, for which it `blocks` or not
//   sync 1      blocks for it
//   direct 1    is for the server in `seat=` alone
//   stream 1    reads a generator's `items=`, or stops `until=` that many
//   cancel 1, abort 1 (its signal), connect, disconnect
//
// A pool's crew has a thread of its own here, so that every asker may meet its steps at any time. It says:
//
//   outlive w    once worker w is killed, vacates its seat
//   giveUp w     does so while w runs on
//   condemned w  does so once the owner has seen that the seat is revoked
//   wanted       waits until the owner has seen that there are calls
//   seat 0       becomes the next server in seat 0
//
// Any thread may "sleep" on a timer, "exit", go on "after" another has ended, or "bury" a killed thread, which lets
// its lifeline show that.

import { CALLS } from "./part.js";

const TWO_SEATS = { hub: { seats: 2 } };
const TWO_AT_ONCE = { hub: { concurrency: 2 } };
const SHORT_GRACE = { hub: { cancelGrace: 1 } };
const KILL_WORKER = { kill: ["w"] };
const KILL_GUEST = { kill: ["g"], hasPatrols: true };
const w = "worker 0";
const w2 = "worker 1";
const crew = "outlive w, seat 0";

const calls = (name, bounds, threads, more = {}) => ({
  name: `calls: ${name}`,
  part: CALLS,
  hub: {},
  bounds,
  threads,
  ...more,
});

const OFFERS = [
  calls("one after another", [2, 4], { a: "own, call 1, sleep, call 2", w }),
  calls("blocking", [1, 4], { a: "own, sync 1, sync 2", w }),
  calls("more than the ring has lines", [1, 3], { a: "own, call 1 &, call 2 &, call 3 &, wait", w }),
  calls(
    "more than the arena holds",
    [2, 4],
    { a: "own, sleep, call 1 body=30 stuck &, call 2 body=30", w },
    TWO_AT_ONCE,
  ),
  calls("two workers race for a call", [1, 2], { a: "own, call 1 &, call 2 &, wait", w, w2 }, TWO_SEATS),
  calls(
    "past a worker that is stuck",
    [1, 2],
    { a: "own, call 1 stuck &, call 2, call 3", w, w2 },
    TWO_SEATS,
  ),
  calls(
    "an offer to one seat, and one to all",
    [0, 2],
    { a: "own, direct 1 seat=0 stuck &, call 2", w, w2 },
    TWO_SEATS,
  ),
  calls(
    "the ring passes a running call",
    [1, 3],
    { a: "guest, call 1 stuck &, call 2, call 3, call 4", w },
    TWO_AT_ONCE,
  ),
  calls(
    "the ring passes an offer to one seat",
    [0, 1],
    { a: "guest, direct 1 seat=1 &, call 2, call 3, wait", w, w2 },
    TWO_SEATS,
  ),
];

const FRAMES = [
  calls("replies go round the pipe", [1, 3], {
    a: "own, call 1 reply=40 &, call 2 reply=20 &, call 3 reply=40 &, wait",
    w,
  }),
  calls("a reply in pieces", [1, 3], { a: "own, call 1 reply=120 &, call 2 &, wait", w }),
  calls(
    "a reply behind the outbox",
    [1, 3],
    { a: "own, call 1 reply=120 slow &, call 2 slow &, wait", w },
    TWO_AT_ONCE,
  ),
  calls("a body that is fetched", [1, 3], { a: "own, call 1 body=120 &, call 2 &, wait", w }),
  calls("a callback", [1, 3], { a: "own, call 1 back, sync 2 back blocks", w }),
  calls("a stream", [1, 3], { a: "own, stream 1 items=3", w }),
];

const CANCELS = [
  calls("a cancel at any time", [1, 4], { a: "own, call 1 &, sleep, cancel 1, call 2", w }),
  calls("a cancel, and the line used again", [1, 3], {
    a: "guest, call 1 &, cancel 1, call 2 &, call 3 &, wait",
    w,
  }),
  calls("a cancel behind an offer", [1, 3], { a: "guest, call 1 &, call 2 &, cancel 2, call 3 &, wait", w }),
  calls("a cancel during a fetch", [1, 3], { a: "own, call 1 body=50 &, sleep, cancel 1, call 2", w }),
  calls("a cancel during a callback", [1, 3], { a: "own, call 1 back blocks &, sleep, cancel 1, call 2", w }),
  calls("a stream is left early", [1, 3], { a: "own, stream 1 items=9 until=1, call 2", w }),
  calls("an argument's signal aborts", [1, 4], { a: "own, call 1 signal &, abort 1, wait", w }),
  calls(
    "a grace that ends as the call does",
    [1, 2],
    { a: "own, call 1 slow=3 &, call 2 slow &, sleep, cancel 1, wait", w, crew: "condemned w, seat 0" },
    SHORT_GRACE,
  ),
  calls(
    "a guest condemns a stuck worker",
    [0, 1],
    { a: "own", g: "guest, call 1 stuck &, sleep, cancel 1, call 2", w, crew: "condemned w, seat 0" },
    SHORT_GRACE,
  ),
];

const GUESTS = [
  calls("two askers", [1, 2], { a: "own, call 1", g: "guest, call 2", w }),
  calls(
    "two askers and two workers",
    [0, 2],
    { a: "own, call 1 stuck &", g: "guest, call 2", w, w2 },
    TWO_SEATS,
  ),
  calls("a guest and a worker arrive together", [1, 3], { g: "connect, call 1", crew: "seat 0" }),
  calls("a guest of a pool with no worker", [1, 2], {
    a: "own",
    g: "connect, call 1",
    crew: "wanted, seat 0",
  }),
  calls("a slot is used again", [1, 2], {
    s: "service",
    g: "guest, call 1 slow=2 &, sleep, cancel 1, disconnect, exit",
    g2: "after g, connect, call 2",
  }),
  calls(
    "a service closes under its guest",
    [3, 3],
    {
      s: "service, close",
      g: "guest, call 1 &, call 2 &, call 3 &, wait",
    },
    { weakBounds: [1, 2] },
  ),
];

const LOST_SERVERS = [
  calls("a worker is given up, and runs on", [0, 1], {
    a: "own, call 1 &, call 2 &, wait",
    w,
    crew: "giveUp w, seat 0",
  }),
  calls(
    "kill: a worker, which is replaced",
    [0, 2],
    { a: "own, call 1 &, call 2 &, wait", w, crew },
    KILL_WORKER,
  ),
  calls(
    "kill: one worker of two",
    [0, 2],
    { a: "own, call 1", w, w2, crew: "outlive w" },
    { ...TWO_SEATS, ...KILL_WORKER },
  ),
  calls("kill: a worker, among pieces", [0, 1], { a: "own, call 1 body=50 reply=120", w, crew }, KILL_WORKER),
  calls(
    "kill: a worker, under a cancel",
    [0, 1],
    { a: "own, call 1 &, sleep, cancel 1, call 2", w, crew },
    KILL_WORKER,
  ),
  calls("kill: a worker, in a callback", [0, 1], { a: "own, sync 1 back blocks", w, crew }, KILL_WORKER),
  calls(
    "kill: a worker, with two askers",
    [0, 0],
    { a: "own, call 1", g: "guest, sync 2", w, crew },
    KILL_WORKER,
  ),
  calls(
    "kill: a service",
    [0, 1],
    { s: "service", g: "guest, call 1, sync 2", host: "bury s" },
    { kill: ["s"], hasPatrols: true },
  ),
];

const LOST_ASKERS = [
  calls("kill: a guest, beside the owner", [0, 1], { a: "own, call 1", g: "guest, call 2", w }, KILL_GUEST),
  calls(
    "kill: either guest of a service",
    [0, 1],
    { s: "service", g: "guest, call 1", g2: "guest, sync 2" },
    { ...KILL_GUEST, kill: ["g", "g2"] },
  ),
  calls(
    "kill: a guest, in a callback",
    [0, 1],
    { a: "own, bury g, call 1", g: "guest, call 2 back blocks, exit", w },
    KILL_GUEST,
  ),
  calls(
    "kill: a guest, in a stream",
    [0, 1],
    { a: "own, bury g, call 1", g: "guest, stream 2 items=3, exit", w },
    KILL_GUEST,
  ),
  calls(
    "kill: a guest, as it asks for a worker",
    [0, 1],
    { a: "own", g: "guest, call 1, exit", g2: "guest, after g, call 2", crew: "wanted, seat 0" },
    KILL_GUEST,
  ),
  calls(
    "kill: a guest, as it condemns a stuck worker",
    [0, 0],
    {
      a: "own, bury g, call 1",
      g: "guest, call 2 stuck &, sleep, cancel 2, sleep, sleep, exit",
      w,
      crew: "condemned w, seat 0",
    },
    { ...KILL_GUEST, ...SHORT_GRACE },
  ),
  calls(
    "kill: a guest, whose slot is used again",
    [0, 1],
    { g: "guest, call 1 body=50 reply=120, exit", other: "guest", g2: "bury g, connect, call 2", w },
    KILL_GUEST,
  ),
];

export const CALL_SCENARIOS = [...OFFERS, ...FRAMES, ...CANCELS, ...GUESTS, ...LOST_SERVERS, ...LOST_ASKERS];
