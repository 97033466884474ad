// The short ways to wait, which every plain call in the other scenarios takes too, and the long way beside them.

import { fault } from "../fault.js";
import { bounded, rendezvous, scenario, singleRing } from "./channels.js";

const LOOP = { hasEventLoop: true };

export const ALONE = [
  scenario("the long way: a blocking receive", [2, 4], singleRing(1), {
    a: "tx.sendSync 1, tx.sendSync 2, tx.close",
    b: "rx.recvSync long, rx.recvSync long, rx.recvSync long",
  }),
  scenario("the long way: a promised receive", [2, 4], bounded(1), {
    a: "tx.trySend 1, tx.close",
    b: "rx.recv long, rx.recv long",
  }),
  scenario("the long way: against the short way, on a rendezvous", [2, 3], rendezvous, {
    a: "tx.sendSync 1, tx.sendSync 2",
    b: "rx.recvSync long, rx.recvSync long",
  }),
  scenario("alone: taking turns to offer, until a close", [2, 3], rendezvous, {
    a: "tx.sendSync 1, tx.sendSync 2, tx.close",
    b: "rx.recvSync, rx.recvSync, rx.recvSync",
  }),
  scenario("alone: a promised receive, twice", [2, 4], bounded(1), {
    a: "tx.trySend 1, tx.close",
    b: "rx.recv, rx.recv",
  }),
  scenario("alone: a promised receive whose message a rival takes", [2, 3], bounded(2), {
    a: "tx.trySend 1, tx.trySend 2",
    b: "rx.recv",
    c: "rx.tryRecv",
    last: "rx.drain",
  }),
  scenario(
    "alone: woken while the event loop is overdue",
    [2, 3],
    bounded(1),
    { a: "rx.recv &, busy", b: "tx.trySend 1" },
    LOOP,
  ),
  scenario(
    "alone: a try form behind it",
    [2, 3],
    bounded(2),
    { a: "rx.recv &, rx.tryRecv", b: "tx.trySend 1, tx.trySend 2", last: "rx.drain" },
    LOOP,
  ),
];

export const PLANTED_ALONE = [
  fault(
    "a lone blocking call parks without a last look",
    "wait/blocking.ts",
    "if (waiter.mayPark()) wait",
    "wait",
    "single ring: waiting both ways",
    "lost wake-up",
  ),
  fault(
    "a lone send forgets that its offer was accepted",
    "operation/sending.ts",
    "if (offerSteps?.endOffer()) break;",
    "",
    "alone: taking turns to offer, until a close",
    "not linearizable",
  ),
  fault(
    "a lone receive parks without a last look",
    "operation/awaiting.ts",
    "core.list.watch();\n      if (core.mayPark()) return;",
    "core.list.watch(); return;",
    "alone: a promised receive, twice",
    "lost wake-up",
  ),
  fault(
    "a lone receive that wakes to nothing does not watch again",
    "operation/awaiting.ts",
    "}\n        list.watch();",
    "}",
    "alone: a promised receive whose message a rival takes",
    "deadlock",
  ),
  fault(
    "a lone receive that yields to the event loop is forgotten",
    "operation/awaiting.ts",
    "list.defer();",
    "",
    "alone: woken while the event loop is overdue",
    "lost wake-up",
  ),
];
