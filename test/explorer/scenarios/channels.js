// Messages are doubles, unless `bytes` gives their size.

export const bounded = (capacity, ...queued) => ({ kind: "bounded", capacity, queued });
export const singleRing = (capacity, ...queued) => ({ ...bounded(capacity, ...queued), ends: 1 });
export const broadcast = (capacity, ...queued) => ({ kind: "broadcast", capacity, queued });
export const rendezvous = { kind: "rendezvous" };
export const oneshot = { kind: "oneshot" };
export const slot = { kind: "slot" };

/** Messages of variable size that fit their cells. */
export const inline = (channel) => ({ ...channel, bytes: 8, maxBytes: 16 });

/** Messages of two spill blocks each. A layout only spills when it has enough cells for that to save memory. */
export const spilled = (channel) => ({ ...channel, bytes: 1028, maxBytes: 2048, senders: 7, receivers: 2 });

/** Room for 10 messages in the ring, but for only 8 in the spill space, and that many are queued. */
export const spillFull = (kind) => ({
  kind,
  capacity: 10,
  queued: [11, 12, 13, 14, 15, 16, 17, 18],
  bytes: 2052,
  maxBytes: 3072,
  isShortOfSpill: true,
});

export const scenario = (name, bounds, channel, threads, more) => ({
  name,
  bounds,
  channel,
  threads,
  ...more,
});
