// Every kind of channel behind one interface, so that a case is written once.

import { bounded, broadcast, codecs, oneshot, regionSize, rendezvous, slot } from "sabchan";

const CONSTRUCTORS = { bounded, rendezvous, oneshot, slot, broadcast };

function kindOf(name, kind, capacity, preset = {}) {
  const sized = kind === "bounded" || kind === "broadcast";
  return {
    name,
    kind,
    capacity,
    /** A send may have to wait. */
    waits: kind === "bounded" || kind === "rendezvous",
    clones: kind !== "oneshot" && preset.maxSenders !== 1,
    open: (options) => CONSTRUCTORS[kind](...(sized ? [capacity] : []), { ...preset, ...options }),
    bytes: (options) => regionSize({ kind, capacity, ...preset, ...options }),
  };
}

export const KINDS = [
  kindOf("bounded", "bounded", 3),
  kindOf("single-producer ring", "bounded", 3, { maxSenders: 1, maxReceivers: 1, codec: codecs.f64 }),
  kindOf("rendezvous", "rendezvous", 0),
  kindOf("oneshot", "oneshot", 1),
  kindOf("slot", "slot", 1),
  kindOf("broadcast", "broadcast", 3),
];

/** Sends by whichever method the sender has. The send has begun by the time this returns. */
export async function put(tx, value) {
  await (tx.swap ? tx.swap(value) : tx.send(value));
}

export function putSync(tx, value) {
  (tx.sendSync ?? tx.swap ?? tx.send).call(tx, value);
}

/** Sends one value and receives it, on this thread. */
export async function pass(tx, rx, value) {
  const [, received] = await Promise.all([put(tx, value), rx.recv()]);
  return received;
}

export function closeAll(...endpoints) {
  for (const endpoint of endpoints.flat()) endpoint.close();
}
