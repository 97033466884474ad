// Several calls pending on one thread, whose event loop runs its tasks in every order.

import { bounded, broadcast, rendezvous, scenario, singleRing, spilled } from "./channels.js";

const pending = (name, bounds, channel, threads, more) =>
  scenario(`pending: ${name}`, bounds, channel, threads, { hasEventLoop: true, ...more });

const stream = (name, bounds, channel, threads) =>
  scenario(`stream: ${name}`, bounds, channel, threads, { hasEventLoop: true });

export const PENDING = [
  pending("three receives, the first aborted", [1, 3], bounded(2), {
    a: "rx.recv abort=5 &, rx.recv &, rx.recv &",
    b: "tx.trySend 1, tx.trySend 2, tx.close",
    last: "rx.drain",
  }),
  pending("two receives that share a signal", [2, 3], bounded(1), {
    a: "rx.recv abort=5 &, rx.recv abort=5 &",
    b: "tx.trySend 1",
    last: "rx.drain",
  }),
  pending("sends, with a timeout between and a try behind", [1, 3], bounded(1, 1), {
    a: "tx.send 2 &, tx.send 3 timeout=5 &, tx.trySend 4, wait, tx.close",
    b: "rx.recvSync, rx.recvSync, rx.tryRecv",
    last: "rx.drain",
  }),
  pending("a close under receives", [2, 3], bounded(1), {
    a: "rx.recv &, rx.recv &, tick, rx.close",
    b: "tx.trySend 1",
    last: "rx.drain",
  }),
  pending("a blocking receive behind a promise", [1, 3], singleRing(1), {
    a: "rx.recv &, rx.recvSync",
    b: "tx.sendSync 1, tx.sendSync 2",
  }),
  pending(
    "a blocked thread sends the request that it waits on",
    [1, 3],
    bounded(1, 1),
    {
      a: "tx.send 2 &, rx2.recvSync",
      b: "rx.recvSync, rx.recvSync, tx2.trySend 3",
    },
    { channel2: bounded(1) },
  ),
  pending("batches in both directions", [1, 2], bounded(1), {
    a: "tx.sendMany 1 2 &, tx.send 3 &, wait, tx.close",
    b: "rx.recvMany 2 &, rx.recv &, rx.recv &",
    last: "rx.drain",
  }),
  pending("both ends of a rendezvous, against a rival", [1, 3], rendezvous, {
    a: "tx.send 1 timeout=9 &, tx.send 2 abort=5 &, rx.recv timeout=9 &",
    b: "rx.tryRecv",
  }),
  pending("a rendezvous closed under its offer", [2, 4], rendezvous, {
    a: "rx.recv &, rx.recv &, tick, rx.close",
    b: "tx.trySend 1",
  }),
  pending("two broadcast receives", [1, 3], broadcast(1), {
    a: "rx.recv &, rx.recv &",
    b: "tx.send 1, tx.send 2, tx.close",
  }),
  pending(
    "a select between two receives",
    [1, 2],
    bounded(1),
    {
      a: "rx.recv &, select rx rx2 &, rx2.recv &",
      b: "tx2.sendSync 1, tx.trySend 2, tx2.sendSync 3",
    },
    { channel2: bounded(1) },
  ),
  pending("an overdue event loop, and an abort", [2, 3], bounded(2, 1), {
    a: "busy, rx.recv abort=1 &, rx.recv &",
    b: "tx.trySend 2",
    last: "rx.drain",
  }),
  pending("an event loop that falls overdue among them", [2, 3], bounded(2), {
    a: "rx.recv abort=9 &, rx.recv &, busy next",
    b: "tx.trySend 1, tx.trySend 2",
    last: "rx.drain",
  }),
  pending("an overdue event loop, and a close", [1, 3], bounded(1, 1), {
    a: "busy, rx.recv &, rx.recv timeout=0 &, rx.close",
    b: "tx.trySend 2",
    last: "rx.drain",
  }),
  pending(
    "receives that spin between microtasks",
    [2, 3],
    bounded(1),
    {
      a: "rx.recv abort=5 &, rx.recv &",
      b: "tx.trySend 1, tx.close",
      last: "rx.drain",
    },
    { spinRounds: 2 },
  ),
  pending(
    "a thread killed with two sends",
    [1, 2],
    bounded(1, 1),
    {
      a: "tx.send 2 &, tx.send 3 &",
      b: "rx.recvSync, rx.recvSync, rx.recvSync",
      parent: "reap a",
    },
    { kill: ["a"] },
  ),
  pending("a stop under sends", [2, 3], bounded(1, 1), {
    a: "tx.send 2 &, tx.send 3 &",
    b: "rx.tryRecv, rx.stopSenders, rx.drain, rx.tryRecv",
  }),
  pending("the first of two spilled sends is aborted", [1, 3], spilled(bounded(1, 1)), {
    a: "tx.send 2 abort=5 &, tx.send 3 &",
    b: "rx.recvSync, rx.recvSync",
    last: "rx.tryRecv",
  }),
  pending(
    "two receives of views",
    [1, 3],
    { ...spilled(bounded(2)), lends: true },
    {
      // Both wait first: a view that came at once would be void from the second call on.
      a: "rx.recv &, rx.recv &, tx2.trySend 9",
      b: "rx2.recvSync, tx.trySend 1, tx.trySend 2",
    },
    { channel2: bounded(1) },
  ),
  pending("a blocking receive meets its own thread's send", [2, 4], rendezvous, {
    a: "tx.send 1 &, tx.send 2 timeout=5 &, rx.recvSync timeout=9",
    b: "rx.tryRecv",
  }),
  pending("a batch on a rendezvous times out", [1, 3], rendezvous, {
    a: "tx.sendMany 1 2 timeout=5 &, tx.send 3 timeout=9 &",
    b: "rx.recvMany 2 timeout=7 &, rx.recv timeout=7 &",
  }),
  pending("a receive and a wait for the end", [1, 3], bounded(1), {
    a: "rx.disconnected &, rx.recv &, rx.disconnected abort=5 &, rx.recv &",
    b: "tx.trySend 1, tx.abort",
  }),
  stream("a reader cancels under its read", [2, 4], bounded(1), {
    a: "rx.read &, tick, rx.cancel",
    b: "tx.trySend 1",
    last: "rx.drain",
  }),
  stream("a reader cancels while the event loop is overdue", [1, 3], bounded(2, 1), {
    a: "busy, rx.read &, microtasks, rx.cancel",
    b: "tx.trySend 2",
    last: "rx.drain",
  }),
  stream("a reader lets go of its read", [2, 4], bounded(1), {
    a: "rx.read &, tick, rx.release, tick",
    b: "tx.trySend 1",
    last: "rx.drain",
  }),
  stream("a reader cancels under a rendezvous offer", [2, 4], rendezvous, {
    a: "rx.read &, tick, rx.cancel",
    b: "tx.trySend 1",
  }),
  stream("a pipe is aborted", [2, 3], bounded(2), {
    a: "rx.pipe abort=5",
    b: "tx.trySend 1, tx.trySend 2, tx.close",
    last: "rx.drain",
  }),
  stream("a pipe is aborted under a rendezvous offer", [2, 4], rendezvous, {
    a: "rx.pipe abort=5",
    b: "tx.trySend 1",
  }),
  stream("a writer aborts under its write", [2, 4], bounded(1, 1), {
    a: "tx.write 2 &, tick, tx.abortWrite",
    b: "rx.recvSync, rx.recvSync, rx.recvSync",
  }),
];
