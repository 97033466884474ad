// A promise's send of a spilled message takes priority as soon as it parks.

import { bounded, scenario, spilled, spillFull } from "./channels.js";

const priority = (name, ...rest) => scenario(`priority: ${name}`, ...rest);

export const PRIORITY = [
  priority("two sends wait for one entry", [0, 1], spilled(bounded(1, 1)), {
    a: "tx.send 2",
    b: "tx.send 3",
    c: "rx.recvSync, rx.recvSync, rx.recvSync",
  }),
  priority("its holder is aborted", [1, 2], spilled(bounded(1, 1)), {
    a: "tx.send 2 abort=5",
    b: "rx.tryRecv",
  }),
  priority("two sends wait for spill space", [0, 2], spillFull("bounded"), {
    a: "tx.send 1",
    b: "tx.sendSync 2",
    // Two runs of blocks would not do: senders that race for them can leave both cut up.
    c: "rx.recvSync, rx.recvSync, rx.recvSync",
  }),
  priority("against an overwrite", [1, 2], spillFull("bounded"), {
    a: "tx.send 1 timeout=5",
    b: "tx.sendOverwrite 2",
    last: "rx.drain",
  }),
  priority(
    "its holder is killed",
    [0, 1],
    spilled(bounded(1, 1)),
    { parent: "reap a", a: "tx.send 2", b: "tx.sendSync 3", c: "rx.recvSync, rx.recvSync" },
    { kill: ["a"] },
  ),
  priority(
    "its holder is paused, on a channel of one",
    [0, 1],
    spilled(bounded(1, 1)),
    { a: "tx.send 2", b: "tx.sendSync 3", c: "rx.recvSync, rx.recvSync, rx.recvSync" },
    { pause: ["a"] },
  ),
  priority(
    "its holder is paused as it wakes a receiver",
    [1, 3],
    spilled(bounded(1, 1)),
    { a: "tx.send 2", b: "rx.recvSync, rx.recvSync, rx.recvSync", last: "tx.sendSync 3" },
    { pause: ["a"] },
  ),
  priority(
    "its holder is paused, and keeps one entry",
    [1, 2],
    // A receiver that keeps its view frees no blocks, which would wake the senders anyway.
    { ...spilled(bounded(2, 1, 2)), lends: true, receivers: 3 },
    { a: "tx.send 3", b: "rx.tryRecv, tx.sendSync 4", c: "rx.tryRecv", last: "rx.tryRecv" },
    { pause: ["a"] },
  ),
];

export const PLANTED_IN_PRIORITY = [
  {
    name: "a cancelled send keeps its priority",
    file: "wait/call.ts",
    find: "arms[index].release();",
    replace: "",
    scenario: "priority: its holder is aborted",
    caughtAs: "leak",
  },
  {
    name: "the reaper leaves a dead sender's priority",
    file: "supervise/recovery.ts",
    find: "dropPriority(region, row);",
    replace: ";",
    scenario: "priority: its holder is killed",
    caughtAs: "leak",
  },
  {
    name: "senders give way to a stalled holder although a receiver waits",
    file: "memory/priority.ts",
    find: "isWaived ? NOTHING_OWED :",
    replace: "",
    scenario: "priority: its holder is paused, on a channel of one",
    caughtAs: "lost wake-up",
  },
  {
    name: "a receiver stops counting as waiting before it is notified",
    file: "sync/wake-word.ts",
    find: "return (load(words, at) & Bits.Flags) !== 0;",
    replace: "return (load(words, at) & Bits.Waiting) !== 0;",
    scenario: "priority: its holder is paused as it wakes a receiver",
    caughtAs: "lost wake-up",
  },
  {
    name: "a sender that gives way parks without swapping the head's entry",
    file: "flavor/queue.ts",
    find: "cas(words, this.head.at, oldest, oldest) &&",
    replace: "",
    scenario: "priority: its holder is paused, and keeps one entry",
    caughtAs: "lost wake-up",
    needsWeakMemory: true,
  },
];
