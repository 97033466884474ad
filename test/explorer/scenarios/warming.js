// A sender writing ahead to empty cells. At these capacities it does so after every eighth message, unless that
// is its endpoint's first.

import { bounded, scenario, singleRing } from "./channels.js";

const ids = (count) => Array.from({ length: count }, (_, index) => 11 + index);
const TWO_SENDS = "tx.trySend 1, tx.trySend 2";

export const WARMING = [
  scenario("warming: behind a receiver", [1, 3], bounded(32, ...ids(30)), {
    a: `${TWO_SENDS}, tx.trySend 3`,
    b: "rx.recvMany 7, rx.tryRecv, rx.tryRecv",
  }),
  scenario("warming: behind a single ring's receiver", [2, 4], singleRing(63, ...ids(62)), {
    a: `${TWO_SENDS}, tx.trySend 3`,
    b: "rx.recvMany 7, rx.tryRecv, rx.tryRecv",
  }),
  scenario("warming: beside another sender", [2, 4], bounded(32, ...ids(6)), {
    a: TWO_SENDS,
    b: "tx.trySend 3, tx.trySend 4, tx.close",
    last: "rx.drain",
  }),
  scenario("warming: against an upgrade", [2, 4], bounded(32, ...ids(6)), {
    a: TWO_SENDS,
    b: "weak.upgrade, copy.trySend 3, copy.trySend 4",
    last: "rx.drain",
  }),
  scenario("warming: with a clone behind its scan", [3, 4], bounded(32, ...ids(6)), {
    a: TWO_SENDS,
    b: "tx.clone, tx.close, copy.trySend 3, copy.trySend 4",
    last: "rx.drain",
  }),
];
