// stopSenders against every kind of send.

import { bounded, rendezvous, scenario, singleRing, slot, spilled } from "./channels.js";

const stop = (name, ...rest) => scenario(`stop: ${name}`, ...rest);

export const STOPPING = [
  stop("against two sends", [1, 3], bounded(2), {
    a: "tx.trySend 1",
    b: "tx.sendSync 2",
    c: "rx.stopSenders, rx.drain, rx.tryRecv",
  }),
  stop("a full ring, with its sender waiting", [2, 4], bounded(1, 1), {
    a: "tx.sendSync 2",
    b: "rx.stopSenders, rx.recvSync, rx.tryRecv, rx.tryRecv",
  }),
  stop("while another receiver waits", [1, 3], spilled(bounded(1)), {
    a: "tx.send 1",
    b: "rx.recvSync, rx.recvSync",
    c: "rx.stopSenders",
  }),
  stop("against an overwrite", [2, 4], bounded(1, 1), {
    a: "tx.sendOverwrite 2, tx.sendOverwrite 3",
    b: "rx.stopSenders, rx.tryRecv, rx.tryRecv",
  }),
  stop("against an abort by one of two senders", [2, 3], bounded(2), {
    a: "tx.abort",
    b: "tx.trySend 1",
    c: "rx.stopSenders, rx.drain, rx.tryRecv",
  }),
  stop("after or before an abort, with a sender left", [2, 4], bounded(2), {
    a: "tx.clone, tx.abort, copy.trySend 1",
    b: "rx.stopSenders, rx.drain, rx.tryRecv, rx.tryRecv",
  }),
  stop("a slot, twice at once", [1, 3], slot, {
    a: "tx.swap 1",
    b: "rx.stopSenders, rx.tryRecv",
    c: "rx.stopSenders, rx.tryRecv",
  }),
  stop("a single ring", [2, 5], singleRing(2), {
    a: "tx.trySend 1, tx.sendManySync 2 3, tx.sendOverwrite 4",
    b: "rx.stopSenders, rx.tryRecv, rx.tryRecv, rx.tryRecv",
  }),
  stop("a rendezvous", [1, 3], rendezvous, {
    a: "tx.sendSync 1",
    b: "rx.recvSync",
    c: "rx.stopSenders, rx.tryRecv",
  }),
  stop("a rendezvous sender that tries afterwards", [1, 3], rendezvous, {
    a: "rx.stopSenders, tx.trySend 1",
    b: "rx.recvSync",
  }),
  stop(
    "its receiver is killed",
    [1, 2],
    bounded(1),
    { parent: "reap a", a: "rx.stopSenders", b: "tx.trySend 1, tx.close", c: "rx.recvSync, rx.recvSync" },
    { kill: ["a"] },
  ),
  stop(
    "a sender is killed",
    [1, 2],
    singleRing(1),
    { parent: "reap a", a: "tx.sendSync 1, tx.sendSync 2", b: "rx.stopSenders, rx.tryRecv, rx.tryRecv" },
    { kill: ["a"] },
  ),
  stop(
    "its receiver is paused",
    [1, 3],
    bounded(2),
    { a: "rx.stopSenders", b: "tx.trySend 1", c: "rx.tryRecv, rx.tryRecv" },
    { pause: ["a"] },
  ),
];

export const PLANTED_IN_STOPPING = [
  {
    name: "a stop does not seal the tail",
    file: "flavor/stop.ts",
    find: "steps.seal?.();",
    replace: "",
    scenario: "stop: against two sends",
    caughtAs: "not linearizable",
  },
  {
    name: "a stop hides a sender's loss",
    file: "operation/core.ts",
    find: "(peers === Side.Receivers || !region.wasLost(peers))",
    replace: "true",
    scenario: "stop: after or before an abort, with a sender left",
    caughtAs: "not linearizable",
  },
  {
    name: "a sender that aborts leaves a stop unfinished",
    file: "operation/core.ts",
    find: "if (areSendersStopped(this.region.words))",
    replace: "if (false)",
    scenario: "stop: after or before an abort, with a sender left",
    caughtAs: "not linearizable",
  },
  {
    name: "a receiver drops the seal from the entry that it empties",
    file: "flavor/queue.ts",
    find: "wrap(cursor.lap + turn + full) ^ sealOf(entry)",
    replace: "wrap(cursor.lap + turn + full)",
    scenario: "stop: a full ring, with its sender waiting",
    caughtAs: "not linearizable",
  },
  {
    name: "the reaper leaves a dead receiver's stop unfinished",
    file: "supervise/recovery.ts",
    find: "if (flavor === Flavor.Queue && areSendersStopped(region.words))",
    replace: "if (false)",
    scenario: "stop: its receiver is killed",
    caughtAs: "not linearizable",
  },
  {
    name: "a single ring's sender writes over the seal",
    file: "flavor/single-ring.ts",
    find: "if (!cas(words, Header.Tail, tail, next)) return false;",
    replace: "Atomics.exchange(words, Header.Tail, next);",
    scenario: "stop: a single ring",
    caughtAs: "not linearizable",
  },
  {
    name: "an offer is accepted after a stop",
    file: "flavor/rendezvous.ts",
    find: " || areSendersStopped(this.words)",
    replace: "",
    scenario: "stop: a rendezvous sender that tries afterwards",
    caughtAs: "not linearizable",
  },
];
