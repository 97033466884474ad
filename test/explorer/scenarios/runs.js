// Batches of numbers on the queue, which go in runs with one hint and one wake-up each.

import { fault } from "../fault.js";
import { bounded, scenario } from "./channels.js";

export const RUNS = [
  scenario("runs: to a receiver that parks", [2, 4], bounded(4), {
    a: "tx.trySendMany 1 2",
    b: "rx.recvManySync 2",
    last: "rx.drain",
  }),
  scenario("runs: from under a sender that parks", [2, 4], bounded(3, 1, 2, 3), {
    a: "tx.sendSync 4",
    b: "rx.tryRecvMany 2",
  }),
  scenario("runs: two senders", [2, 3], bounded(5), {
    a: "tx.trySendMany 1 2",
    b: "tx.trySendMany 3 4",
    last: "rx.drain",
  }),
  scenario("runs: two receivers", [2, 3], bounded(5, 1, 2, 3, 4), {
    a: "rx.tryRecvMany 2",
    b: "rx.tryRecvMany 3",
    last: "rx.drain",
  }),
  scenario("runs: under a stop", [2, 4], bounded(4), {
    a: "tx.trySendMany 1 2 3",
    b: "rx.stopSenders, rx.drain, rx.tryRecv",
  }),
  scenario(
    "runs: a sender is killed",
    [1, 3],
    bounded(4),
    { a: "tx.trySendMany 1 2", b: "rx.recvSync, rx.recvSync", parent: "reap a" },
    { kill: ["a"] },
  ),
];

export const PLANTED_RUNS = [
  fault(
    "a run wakes nobody",
    "flavor/queue.ts",
    "(position + moved) | 0;\n    wakeAfterSwap(words, this.peerWakeWord);",
    "(position + moved) | 0;",
    "runs: from under a sender that parks",
    "lost wake-up",
  ),
  fault(
    "a run goes on past a swap that it lost",
    "flavor/queue.ts",
    "if (!won) break;",
    "",
    "runs: two senders",
    "not linearizable",
  ),
  fault(
    "a run does not record that it is swapping",
    "flavor/queue.ts",
    "words[record + EndpointRecord.Spare] = SpareState.Swapping | (cell << SpareState.Bits);",
    "",
    "runs: a sender is killed",
    "leak",
  ),
];
