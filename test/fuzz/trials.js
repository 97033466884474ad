// One seeded trial of each sort. A trial throws if the library did anything but work or fail clearly.

import assert from "node:assert/strict";
import { inspect } from "node:util";
import { threadId } from "node:worker_threads";
import { attach, ChannelError, codecs, RegionPool, regionSize, supervise } from "sabchan";
import { seeded } from "../soak/random.js";
import { createChannel } from "../supervise/kinds.js";

const MARGIN = 256;
const CANARY = 0xa5;
const MAX_MESSAGE_BYTES = 4096;
const FEW = { maxSenders: 4, maxReceivers: 4 };
const SHAPES = [
  { kind: "bounded", capacity: 5, ...FEW },
  { kind: "bounded", capacity: 5, maxSenders: 1, maxReceivers: 1 },
  { kind: "rendezvous", ...FEW },
  { kind: "oneshot" },
  { kind: "slot", ...FEW },
  { kind: "broadcast", capacity: 3, ...FEW },
];
const CODECS = [
  [codecs.f64, (size) => size],
  [codecs.struct({ id: "u32", x: "f64" }), (size) => ({ id: size, x: 1 })],
  [codecs.bytesView, (size) => new Uint8Array(size)],
  [codecs.string, (size) => "é".repeat(size >> 1)],
  [codecs.structured, (size) => ({ list: [size, 1n], text: "x".repeat(size) })],
];

const pick = (random, items) => items[random(items.length)];

/** As much of a Node Worker as `supervise` uses. Given this thread's id, it gives the reaper work to do. */
function standInWorker(threadId) {
  const listeners = [];
  return {
    threadId,
    prependListener: (_, listener) => listeners.push(listener),
    terminate() {
      for (const listener of listeners) listener(1);
    },
  };
}

/** A channel with some history, in the middle of a buffer whose margins must never change. */
function openChannel(random) {
  const { kind, capacity, ...limits } = pick(random, SHAPES);
  const [codec, build] = pick(random, CODECS);
  const options = { ...limits, codec, maxMessageBytes: MAX_MESSAGE_BYTES };
  const bytes = regionSize({ kind, ...(capacity && { capacity }), ...options });
  const memory = new Uint8Array(new SharedArrayBuffer(bytes + 2 * MARGIN)).fill(CANARY);
  options.region = memory.subarray(MARGIN, MARGIN + bytes);
  const [tx, rx] = createChannel({ kind, capacity, ...options });
  const message = () => build(random(2) ? random(100) : random(3000));
  const put = (end) => (end.sendOverwrite && capacity ? end.sendOverwrite(message()) : offer(end, message()));
  for (let count = kind === "oneshot" ? 0 : random(12); count > 0; count--)
    random(3) ? put(tx) : rx.tryRecv();
  const checkMargins = () => {
    const margins = [...memory.subarray(0, MARGIN), ...memory.subarray(MARGIN + bytes)];
    assert.ok(
      margins.every((byte) => byte === CANARY),
      "a byte outside the region was written",
    );
  };
  return { kind, tx, rx, region: options.region, message, put, checkMargins };
}

function offer(tx, value) {
  return (tx.trySend ?? tx.swap ?? tx.send).call(tx, value);
}

const JUNK = [
  undefined,
  null,
  true,
  -1,
  0,
  0.5,
  Number.NaN,
  Infinity,
  2 ** 31,
  2 ** 53,
  1n,
  "",
  "pool",
  "1",
  [],
  {},
];

function damageHandle(random, handle) {
  if (random(12) === 0)
    return pick(random, [...JUNK, JSON.parse(JSON.stringify(handle)), { handle }, Symbol()]);
  const key = pick(random, Object.keys(handle));
  const { [key]: value, ...rest } = handle;
  const nearby =
    typeof value === "number"
      ? [value + 1, value - 8, value + 2 ** random(52), `${value}`]
      : typeof value === "string"
        ? [`${value}x`, value.slice(1), "receiver", "weak sender", Symbol()]
        : [new ArrayBuffer(value.byteLength), new SharedArrayBuffer(8), new Uint8Array(value)];
  const damaged = pick(random, random(2) ? nearby : JUNK);
  return random(10) === 0 || damaged === value ? rest : { ...rest, [key]: damaged };
}

/** `attach` and `supervise` refuse a damaged handle, write nothing, and leave the whole one usable. */
export function damagedHandleTrial(seed) {
  const random = seeded(seed);
  const { tx, rx, region, checkMargins } = openChannel(random);
  const handle = pick(random, [
    () => rx.transfer(),
    () => (tx.downgrade?.() ?? rx).transfer(),
    () => new RegionPool({ regionBytes: 1024, count: 2 }).share(),
  ])();
  const before = Buffer.from(region);
  for (let attempt = 0; attempt < 8; attempt++) {
    const damaged = damageHandle(random, handle);
    const refusal = { name: "ChannelError", code: "BAD_HANDLE" };
    assert.throws(() => attach(damaged), refusal);
    assert.throws(() => supervise(standInWorker(-1), damaged), refusal);
  }
  assert.ok(before.equals(region), "a refused handle changed its region");
  const whole = attach(handle);
  for (const end of [whole, tx, rx]) end.close?.();
  checkMargins();
  return ["BAD_HANDLE"];
}

/** Mostly hits words that are in use: those that differ from what the memory held, or from zero. */
function damageRegion(random, region) {
  const words = new Int32Array(region.buffer, region.byteOffset, region.length >> 2);
  const reach = Math.min(words.length, pick(random, [96, 400, 1200, words.length]));
  const used = [];
  for (let at = 0; at < reach; at++) if (words[at] !== 0 && region[4 * at + 3] !== CANARY) used.push(at);
  for (let hits = 1 + random(3); hits > 0; hits--) {
    const at = random(4) ? pick(random, used) : random(reach);
    const word = pick(random, [
      words[at] ^ (1 << random(32)),
      words[at] + random(9) - 4,
      words[pick(random, used)],
      random(2 ** 32),
      pick(random, [0, -1, 2 ** 31 - 1, 2 ** 31]),
    ]);
    words.fill(word, at, at + (random(8) ? 1 : random(32)));
  }
}

/** Nothing that a call hands back may be larger than the channel could hold. */
function checkSize(value, region) {
  const size = typeof value === "number" ? 0 : (value?.length ?? 0);
  assert.ok(size <= region.length, `a call returned ${size} items from a region of ${region.length} bytes`);
}

/** After stray writes to a region, every call returns or throws a `ChannelError`. Returns the codes seen. */
export function damagedRegionTrial(seed) {
  const random = seeded(seed);
  const channel = openChannel(random);
  const { kind, region, message, put } = channel;
  const codes = new Set();
  const attempt = (call) => {
    try {
      const value = call();
      codes.add("ok");
      return value;
    } catch (error) {
      if (!(error instanceof ChannelError)) throw error;
      codes.add(error.code);
    }
  };
  const handles = [channel.tx, channel.rx].map((end) => (random(2) ? end.transfer() : undefined));
  damageRegion(random, region);
  const [tx, rx] = [channel.tx, channel.rx].map((end, side) =>
    handles[side] ? attempt(() => attach(handles[side])) : end,
  );
  const calls = [
    () => tx && put(tx),
    () => tx && offer(tx, message()),
    () => tx?.sendSync?.(message(), { timeout: 0 }),
    () => tx?.subscribe?.({ from: "oldest" }).tryRecv(),
    () => rx?.tryRecv(),
    () => rx?.recvSync({ timeout: 0 }),
    () => rx?.tryRecvMany(new Array(8)),
    () => rx?.drain(),
    () => inspect([tx, rx]).slice(0, 1),
    () => kind !== "oneshot" && pick(random, [tx, rx])?.clone().close(),
  ];
  for (let count = 0; count < 24; count++) checkSize(attempt(pick(random, calls)), region);
  if (random(2)) for (const end of [tx, rx]) attempt(() => end?.close());
  else supervise(standInWorker(threadId), ...handles.filter(Boolean)).terminate();
  channel.checkMargins();
  return codes;
}
