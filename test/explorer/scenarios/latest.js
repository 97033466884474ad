// Calls that must pick the right one of several messages: a broadcast's latest, and a biased select.

import { bounded, broadcast, scenario, spilled } from "./channels.js";

const inOrder = (form) => ({ a: "tx.trySend 1, tx2.trySend 2", b: `${form} biased rx rx2` });
const SECOND = { channel2: bounded(1) };

export const LATEST = [
  scenario("latest: while it is lapped", [2, 4], broadcast(1, 1), {
    a: "tx.send 2, tx.send 3",
    b: "rx.latest, rx.latest, rx.tryRecv",
  }),
  scenario(
    "latest: its sender is killed",
    [1, 2],
    spilled(broadcast(2, 1)),
    { parent: "reap a", a: "tx.send 2", b: "rx.latest", last: "rx.latest, rx.tryRecv" },
    { kill: ["a"] },
  ),
  scenario("biased: a try", [2, 4], bounded(1), inOrder("trySelect"), SECOND),
  scenario("biased: a promise", [2, 4], bounded(1), inOrder("select"), SECOND),
];

export const PLANTED_IN_LATEST = [
  {
    name: "latest reads from the oldest message",
    file: "flavor/broadcast.ts",
    find: "Math.max(0, this.next() - 1)",
    replace: "this.oldest()",
    scenario: "latest: its sender is killed",
    caughtAs: "not linearizable",
  },
  {
    name: "a biased select looks at each arm only once",
    file: "wait/call.ts",
    find: "earlier < index;",
    replace: "false;",
    scenario: "biased: a try",
    caughtAs: "not linearizable",
  },
];
