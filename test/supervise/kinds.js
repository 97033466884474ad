// Every kind of channel behind one set of calls, for the main thread and for workers.

import { bounded, broadcast, codecs, oneshot, rendezvous, slot } from "sabchan";

/** Too long for a cell, so that every message owns spill blocks. */
const spilled = (id) => `${id},`.repeat(1500).slice(0, 2500);
const waiting = {
  send: (tx, value, wait) => tx.send(value, wait),
  sendSync: (tx, value) => tx.sendSync(value),
};
const instant = (method) => ({
  send: async (tx, value) => tx[method](value),
  sendSync: (tx, value) => tx[method](value),
});

export const KINDS = {
  bounded: { create: (options) => bounded(4, options), message: spilled, clones: true, ...waiting },
  "single ring": {
    create: (options) => bounded(4, { ...options, codec: codecs.f64, maxSenders: 1, maxReceivers: 1 }),
    message: (id) => id + 0.5,
    ...waiting,
  },
  rendezvous: { create: rendezvous, message: spilled, clones: true, ...waiting },
  oneshot: { create: oneshot, message: spilled, ...instant("send") },
  slot: { create: slot, message: spilled, clones: true, ...instant("swap") },
  broadcast: {
    create: (options) => broadcast(4, options),
    message: spilled,
    clones: true,
    ...instant("send"),
  },
};

/** Creates a channel from what `regionSize` takes. */
export function createChannel({ kind, capacity, ...options }) {
  if (kind === "bounded" || kind === "broadcast") return { bounded, broadcast }[kind](capacity, options);
  return { rendezvous, oneshot, slot }[kind](options);
}

export const EVERY_KIND = Object.keys(KINDS);
export const CLONING_KINDS = EVERY_KIND.filter((name) => KINDS[name].clones);
