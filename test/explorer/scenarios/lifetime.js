// Endpoints coming and going, and regions being used again.

import { bounded, broadcast, oneshot, rendezvous, scenario, slot } from "./channels.js";

export const LIFETIME = [
  scenario("close: straight after a send", [2, 5], bounded(1), {
    a: "tx.trySend 1, tx.close",
    b: "rx.tryRecv, rx.recvSync, rx.close",
  }),
  scenario("close: under a waiting sender", [2, 3], bounded(1, 1), {
    a: "tx.sendSync 2, tx.sendSync 3",
    b: "rx.tryRecv, rx.close",
    c: "rx.close",
  }),
  scenario("close: under an offer", [2, 5], rendezvous, {
    a: "tx.sendSync 1, tx.close",
    b: "rx.tryRecv, rx.close",
  }),
  scenario("close: awaited by disconnected", [2, 3], slot, {
    a: "tx.swap 1, tx.disconnected",
    b: "tx.disconnectedSync",
    c: "rx.close",
  }),
  scenario("abort: two senders, each with a cause", [1, 2], bounded(1), {
    a: "tx.trySend 1, tx.abort",
    b: "tx.abort",
    c: "rx.recvSync, rx.recvSync, rx.close",
  }),
  scenario("clone: behind a closer's scan", [2, 4], bounded(1), {
    a: "tx.close",
    b: "tx.clone, tx.close, copy.trySend 1",
    last: "rx.tryRecv, rx.tryRecv",
  }),
  scenario("upgrade: against the last close", [2, 4], bounded(1), {
    a: "tx.close",
    b: "weak.upgrade, copy.trySend 1, copy.close",
    c: "rx.tryRecv, rx.tryRecv",
  }),
  scenario("upgrade: against the release", [2, 4], bounded(1), {
    a: "tx.close, rx.close",
    b: "weak.upgrade, copy.close",
  }),
  scenario("attach: one handle, two threads", [2, 4], bounded(1), {
    a: "shared.attach, shared.trySend 1, shared.close",
    b: "shared.attach, shared.trySend 2, shared.close",
    last: "rx.tryRecv, rx.tryRecv",
  }),
  scenario("subscribe: during sends and the last receiver's close", [2, 3], broadcast(2, 1), {
    a: "tx.send 2, tx.send 3",
    b: "tx.subscribe oldest, copy.tryRecv",
    c: "rx.close",
  }),
  scenario("subscribe: from the next message", [2, 4], broadcast(1), {
    a: "tx.send 1, tx.send 2, tx.close",
    b: "tx.subscribe next, tx.close, copy.recvSync, copy.close",
  }),
  scenario("pool: reuse as both ends close", [2, 4], oneshot, {
    a: "tx.close",
    b: "rx.close",
    c: "pool.reuse 1",
  }),
  scenario("pool: reuse under a stale upgrade", [2, 4], bounded(1), {
    a: "tx.close, rx.close, pool.reuse 1",
    b: "weak.upgrade, copy.trySend 2, copy.close, pool.reuse 3",
  }),
  scenario(
    "pool: reuse under a supervisor that gives up on a running thread",
    [2, 3],
    bounded(1),
    {
      a: "tx.close, rx.close",
      b: "pool.reuse 1",
      parent: "giveUp a",
    },
    { weakBounds: [1, 2] },
  ),
  scenario("pool: reuse under a stale attach", [2, 5], bounded(1), {
    a: "shared.attach, shared.close, rx.close, pool.reuse 1",
    b: "shared.attach, shared.close",
  }),
];
