// Thread a is killed, or paused for good, at each of its steps.

import {
  bounded,
  broadcast,
  oneshot,
  rendezvous,
  scenario,
  singleRing,
  slot,
  spilled,
  spillFull,
} from "./channels.js";

const killed = (name, bounds, channel, threads, more) =>
  scenario(`kill: ${name}`, bounds, channel, { parent: "reap a", ...threads }, { kill: ["a"], ...more });

const paused = (name, bounds, channel, threads) =>
  scenario(`pause: ${name}`, bounds, channel, threads, { pause: ["a"] });

export const FAULTS = [
  killed("a sender, with the receiver waiting", [1, 3], bounded(1), {
    a: "tx.sendSync 1, tx.close",
    b: "rx.recvSync, rx.recvSync",
  }),
  killed("a sender, while its cell moves on", [1, 3], bounded(1), {
    a: "tx.trySend 1",
    b: "rx.tryRecv, tx.trySend 2, rx.tryRecv",
    last: "rx.tryRecv",
  }),
  killed("a sender, while two receivers race for its cell", [1, 3], bounded(1), {
    a: "tx.trySend 1",
    b: "rx.tryRecv",
    c: "rx.tryRecv",
  }),
  killed("a receiver, behind a sender in mid-swap", [1, 2], bounded(1), {
    a: "rx.tryRecv",
    b: "tx.trySend 1",
    c: "tx.trySend 2",
  }),
  killed("a receiver, with the sender waiting", [1, 3], bounded(1, 1), {
    a: "rx.recvSync",
    b: "tx.sendSync 2, tx.sendSync 3",
  }),
  killed("a sender of a spilled message", [1, 2], spilled(bounded(1)), {
    a: "tx.sendSync 1",
    b: "rx.recvSync, rx.recvSync",
  }),
  killed("a receiver that holds the spill space", [1, 2], spillFull("bounded"), {
    a: "rx.recvSync",
    b: "rx.tryRecv, tx.sendSync 1",
    last: "rx.drain",
  }),
  killed(
    "a sender and a receiver",
    [1, 2],
    bounded(1),
    {
      a: "tx.trySend 1",
      b: "rx.tryRecv",
      other: "reap b",
      last: "rx.tryRecv, tx.trySend 2, rx.tryRecv",
    },
    { kill: ["a", "b"] },
  ),
  killed(
    "a sender, then its supervisor",
    [1, 2],
    bounded(1),
    {
      a: "tx.trySend 1",
      other: "reap a, reap parent",
      last: "rx.tryRecv, rx.tryRecv, rx.close",
    },
    { kill: ["a", "parent"] },
  ),
  killed(
    "a rendezvous sender, then its supervisor",
    [0, 2],
    rendezvous,
    {
      a: "tx.sendSync 1",
      b: "rx.recvSync",
      other: "reap a, reap parent",
    },
    { kill: ["a", "parent"] },
  ),
  killed("an overwriting sender", [1, 3], bounded(1, 1), {
    a: "tx.sendOverwrite 2",
    b: "tx.sendOverwrite 3",
    last: "rx.tryRecv, rx.tryRecv",
  }),
  killed("a single ring's sender", [1, 3], singleRing(2, 1), {
    a: "tx.trySendMany 2 3, tx.sendOverwrite 4",
    b: "rx.recvSync, rx.recvManySync 2, rx.recvSync, rx.recvSync",
  }),
  killed("a single ring's receiver", [1, 3], singleRing(1, 1), {
    a: "rx.recvSync",
    b: "tx.sendSync 2, tx.sendSync 3",
  }),
  killed("a rendezvous sender", [1, 3], spilled(rendezvous), {
    a: "tx.sendSync 1 timeout=5",
    b: "rx.recvSync",
  }),
  killed("a rendezvous receiver", [1, 3], rendezvous, {
    a: "rx.recvSync",
    b: "tx.send 1, tx.trySend 2",
  }),
  killed("a oneshot's sender, with onRelease", [1, 2], oneshot, {
    creator: "released",
    a: "tx.send 1",
    b: "rx.recv, rx.close",
  }),
  killed("a slot's receiver", [1, 3], slot, {
    a: "rx.tryRecv",
    b: "tx.swap 1, tx.swap 2, tx.disconnectedSync",
  }),
  killed("a broadcast sender", [1, 3], broadcast(1, 1), {
    a: "tx.send 2",
    b: "tx.send 3, tx.close, rx.recvSync, rx.recvSync",
  }),
  killed("a broadcast sender that evicts for spill space", [1, 2], spillFull("broadcast"), {
    a: "tx.send 1",
    b: "rx.tryRecv, rx.tryRecv",
  }),
  killed(
    "a select with an offer out",
    [1, 2],
    rendezvous,
    {
      a: "select tx=1 rx2",
      b: "tx2.trySend 2, rx.recvSync",
    },
    { channel2: bounded(1) },
  ),
  killed("while attaching, cloning and closing", [1, 3], bounded(1), {
    a: "shared.attach, shared.clone, shared.close, copy.close",
    b: "rx.recvSync, rx.close",
  }),
  killed("while upgrading", [1, 3], bounded(1), {
    a: "weak.upgrade, copy.close",
    b: "tx.close, rx.recvSync, rx.close",
  }),
  killed("while building in a pool", [1, 2], oneshot, {
    a: "tx.close, pool.reuse 1",
    b: "rx.close, pool.reuse 2",
  }),
  paused("a sender", [1, 3], bounded(1), {
    a: "tx.sendSync 1",
    b: "tx.sendSync 2",
    c: "rx.recvSync, rx.recvSync",
  }),
  paused("a receiver", [1, 3], bounded(1, 1), {
    a: "rx.recvSync",
    b: "rx.recvSync",
    c: "tx.sendSync 2",
  }),
  paused("a sender of a spilled message", [1, 3], spilled(bounded(1)), {
    a: "tx.trySend 1",
    b: "tx.trySend 2, rx.tryRecv, tx.sendOverwrite 3, rx.recvSync",
  }),
  paused("a single ring's sender", [2, 5], singleRing(1, 1), {
    a: "tx.sendOverwrite 2, tx.sendOverwrite 3",
    b: "rx.recvSync, rx.tryRecv",
  }),
  paused("a rendezvous sender", [1, 3], rendezvous, {
    a: "tx.sendSync 1",
    b: "tx.sendSync 2",
    c: "rx.recvSync, rx.recvSync",
  }),
  paused("a broadcast sender", [1, 3], broadcast(1), {
    a: "tx.send 1",
    b: "tx.send 2",
    c: "rx.recvSync",
  }),
  paused("a closing sender", [1, 3], bounded(1), {
    a: "tx.close",
    b: "tx.clone, tx.close, copy.trySend 1, copy.close",
    c: "rx.recvSync, rx.recvSync",
  }),
];
