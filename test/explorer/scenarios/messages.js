// Sending, receiving and waiting, with every thread alive.

import {
  bounded,
  broadcast,
  inline,
  oneshot,
  rendezvous,
  scenario,
  singleRing,
  slot,
  spilled,
  spillFull,
} from "./channels.js";

/** For a large scenario: in `npm test`, a schedule with a weak read has no preemption. */
const lessWeak = ({ bounds, ...rest }) => ({ ...rest, bounds, weakBounds: [1, bounds[1] - 1] });

export const MESSAGES = [
  lessWeak(
    scenario("bounded: one to one, round the lap counter's wrap", [2, 3], bounded(1), {
      a: "tx.sendSync 1, tx.sendSync 2, tx.sendSync 3",
      b: "rx.recvSync, rx.recvSync, rx.recvSync",
    }),
  ),
  scenario("bounded: two senders try", [2, 4], bounded(2), {
    a: "tx.trySend 1, tx.trySend 2",
    b: "tx.trySend 3",
    c: "rx.tryRecv, rx.tryRecv",
    last: "rx.drain, rx.tryRecv",
  }),
  lessWeak(
    scenario("bounded: two receivers try", [2, 4], inline(bounded(2, 1)), {
      a: "tx.trySend 2, tx.trySend 3",
      b: "rx.tryRecv, rx.tryRecv",
      c: "rx.tryRecv",
      last: "rx.drain, rx.tryRecv",
    }),
  ),
  scenario("bounded: two senders wait", [1, 3], bounded(1), {
    a: "tx.sendSync 1",
    b: "tx.sendSync 2",
    c: "rx.recvSync, rx.recvSync",
  }),
  lessWeak(
    scenario("bounded: two receivers wait, one with a timeout", [2, 3], bounded(1), {
      a: "tx.sendSync 1, tx.close",
      b: "rx.recvSync",
      c: "rx.recvSync timeout=5",
    }),
  ),
  scenario("bounded: promises", [2, 4], bounded(1), {
    a: "tx.send 1, tx.send 2, tx.close",
    b: "rx.recv, rx.recv, rx.recv",
  }),
  scenario("bounded: an aborted receive, then a blocking one", [2, 4], bounded(1), {
    a: "tx.send 1, tx.send 2 abort=5, tx.close",
    b: "rx.recv abort=5, rx.recvSync",
    last: "rx.drain, rx.tryRecv",
  }),
  scenario("bounded: batches", [2, 4], bounded(2), {
    a: "tx.sendManySync 1 2 3, tx.close",
    b: "rx.recvManySync 2, rx.recvMany 2",
    last: "rx.drain, rx.tryRecv",
  }),
  scenario("bounded: spilled messages", [1, 3], spilled(bounded(2)), {
    a: "tx.sendSync 1",
    b: "tx.sendSync 2",
    c: "rx.recvSync, rx.recvSync",
  }),
  scenario(
    "bounded: waiting for spill space that a view pins",
    [2, 4],
    { ...spillFull("bounded"), lends: true },
    {
      a: "tx.sendSync 1",
      b: "rx.recvSync, rx.recvSync",
      last: "rx.drain, rx.tryRecv",
    },
  ),
  lessWeak(
    scenario("overwrite: two senders and a receiver", [2, 4], bounded(2, 1), {
      a: "tx.sendOverwrite 2, tx.sendOverwrite 3",
      b: "tx.sendOverwrite 4",
      c: "rx.tryRecv, rx.tryRecv",
      last: "rx.drain, rx.tryRecv",
    }),
  ),
  scenario("overwrite: evicting for spill space", [2, 4], spillFull("bounded"), {
    a: "tx.sendOverwrite 1",
    b: "rx.tryRecv",
    last: "rx.drain, rx.tryRecv",
  }),
  lessWeak(
    scenario("overwrite: two senders compete for spill space", [2, 4], spillFull("bounded"), {
      a: "tx.sendOverwrite 1",
      b: "tx.sendOverwrite 2",
      last: "rx.drain, rx.tryRecv",
    }),
  ),
  scenario("single ring: waiting both ways", [2, 5], singleRing(1), {
    a: "tx.sendSync 1, tx.send 2, tx.close",
    b: "rx.recvSync, rx.recv, rx.recvSync",
  }),
  scenario("single ring: batches", [2, 5], singleRing(3, 1, 2), {
    a: "tx.trySendMany 3 4, tx.sendManySync 5 6",
    b: "rx.recvManySync 2, rx.recvManySync 1, rx.tryRecvMany 3, rx.drain",
  }),
  scenario("single ring: overwrite", [3, 7], singleRing(1, 1), {
    a: "tx.sendOverwrite 2, tx.sendOverwrite 3, tx.trySend 4",
    b: "rx.tryRecv, rx.tryRecv, rx.tryRecv",
  }),
  scenario("single ring: overwrite under a batch", [3, 6], singleRing(3, 1, 2, 3), {
    a: "tx.sendOverwrite 4, tx.sendOverwrite 5, tx.sendOverwrite 6",
    b: "rx.tryRecvMany 2, rx.tryRecvMany 3, rx.tryRecv",
  }),
  scenario("rendezvous: blocking meets promise", [2, 4], rendezvous, {
    a: "tx.sendSync 1, tx.send 2",
    b: "rx.recv, rx.recvSync",
  }),
  scenario("rendezvous: both time out", [3, 5], rendezvous, {
    a: "tx.sendSync 1 timeout=5",
    b: "rx.recvSync timeout=5, rx.tryRecv",
  }),
  scenario("rendezvous: two senders, one aborting", [1, 3], spilled(rendezvous), {
    a: "tx.send 1 abort=5",
    b: "tx.sendSync 2",
    c: "rx.recvSync, rx.close",
  }),
  scenario("rendezvous: two tries for one offer", [2, 4], rendezvous, {
    a: "tx.trySend 1",
    b: "tx.trySend 2",
    c: "rx.recvSync timeout=5",
  }),
  scenario("oneshot: send, receive and release", [2, 4], oneshot, {
    creator: "released",
    a: "tx.send 1",
    b: "rx.recv",
  }),
  scenario("oneshot: a receiver that gives up", [2, 5], inline(oneshot), {
    a: "tx.send 1",
    b: "rx.recvSync timeout=5, rx.close",
  }),
  lessWeak(
    scenario("slot: two senders and a receiver", [2, 4], slot, {
      a: "tx.swap 1, tx.swap 2",
      b: "tx.swap 3",
      c: "rx.recvSync",
      last: "rx.tryRecv",
    }),
  ),
  scenario("broadcast: a reader is lapped", [3, 6], broadcast(1, 1), {
    a: "tx.send 2, tx.send 3, tx.send 4",
    b: "rx.tryRecv, rx.tryRecv",
  }),
  scenario("broadcast: two senders", [2, 4], inline(broadcast(2, 1)), {
    a: "tx.send 2, tx.send 3",
    b: "tx.send 4",
    c: "rx.recvSync, rx.recvSync",
    last: "rx.tryRecv, rx.tryRecv, rx.tryRecv",
  }),
  scenario("broadcast: two readers wait", [2, 3], broadcast(1), {
    a: "tx.send 1, tx.send 2",
    b: "rx.recvSync",
    c: "rx.recv",
  }),
  scenario("broadcast: evicting for spill space", [2, 4], spillFull("broadcast"), {
    a: "tx.send 1, tx.send 2",
    b: "rx.tryRecv, rx.tryRecv",
  }),
  scenario(
    "select: blocking, over two channels",
    [2, 3],
    bounded(1),
    {
      a: "tx.sendSync 1",
      b: "tx2.swap 2",
      c: "selectSync rx rx2, selectSync rx rx2",
    },
    { channel2: slot },
  ),
  lessWeak(
    scenario(
      "select: a send or a receive, against a rival",
      [2, 3],
      bounded(1, 1),
      {
        a: "select tx=2 rx2",
        b: "rx.tryRecv, tx2.sendSync 3",
        c: "trySelect tx=4 rx2",
        last: "rx.drain, rx2.drain, rx.tryRecv, rx2.tryRecv",
      },
      { channel2: bounded(1) },
    ),
  ),
  scenario(
    "select: an offer against a queue",
    [2, 4],
    rendezvous,
    {
      a: "select tx=1 rx2",
      b: "tx2.trySend 2, rx.tryRecv",
      last: "rx2.tryRecv",
    },
    { channel2: bounded(1) },
  ),
  scenario(
    "select: crossed over two rendezvous",
    [2, 4],
    rendezvous,
    {
      a: "selectSync tx=1 rx2",
      b: "select rx tx2=2",
    },
    { channel2: rendezvous },
  ),
  scenario(
    "select: both ends of one rendezvous",
    [2, 4],
    rendezvous,
    {
      a: "select tx=1 rx timeout=2",
      b: "select tx=2 rx timeout=2",
    },
    { seed: 1 },
  ),
];
