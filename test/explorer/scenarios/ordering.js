// Memory that changes hands with as little else as possible to order the two threads.

import { bounded, scenario, spilled, spillFull } from "./channels.js";

export const ORDERING = [
  scenario("bounded: reusing spill blocks", [3, 4], spillFull("bounded"), {
    a: "rx.tryRecv",
    b: "tx.sendSync 1",
  }),
  scenario("bounded: one send, to a receiver that parks", [2, 6], bounded(1), {
    a: "tx.trySend 1",
    b: "rx.recvSync",
  }),
  scenario("close: under a receiver that parks", [2, 6], bounded(1), {
    a: "tx.close",
    b: "rx.recvSync",
  }),
  scenario(
    "priority: given up before a send",
    [2, 4],
    { ...spilled(bounded(1, 1)), lends: true },
    {
      a: "tx.send 2 abort=5",
      last: "rx.tryRecv, tx.trySend 3",
    },
  ),
  scenario("close: under a send", [2, 5], bounded(2), {
    a: "tx.trySend 1, tx.trySend 2",
    b: "rx.close",
  }),
  scenario("clone: into a row that has just been left", [2, 4], bounded(2), {
    a: "tx.trySend 1, tx.close",
    b: "tx.clone, copy.trySend 2",
    last: "rx.drain",
  }),
];
