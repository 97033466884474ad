// Messages that show damage, and small tools for tests on any thread.

import { getHeapStatistics } from "node:v8";
import { codecs, defineCodec } from "sabchan";

export const SINGLE_RING = { maxSenders: 1, maxReceivers: 1, codec: codecs.f64 };

/** Options for each algorithm behind `bounded`, for messages that are numbers. */
export const RINGS = [
  ["structured queue", {}],
  ["number queue", { codec: codecs.f64 }],
  ["single-producer ring", SINGLE_RING],
];

/** Carries one byte, and cannot decode 13. */
export const unlucky = defineCodec({
  name: "unlucky",
  encode: (byte) => Uint8Array.of(byte),
  decode([byte]) {
    if (byte === 13) throw new Error("unlucky");
    return byte;
  },
});

export const range = (count, first = 0) => Array.from({ length: count }, (_, index) => first + index);

export const nextTask = () => new Promise((resolve) => setImmediate(resolve));

const SIZES = [8, 20, 240, 260, 8, 1100, 30, 4000];

/** At most 4,000 bytes, whose length and every byte follow from the id. */
export function stamped(id) {
  const bytes = Buffer.alloc(SIZES[id % SIZES.length], id % 251);
  bytes.writeUInt32LE(id);
  return bytes;
}

/** The id of a number or of `stamped` bytes. Throws if they are torn. */
export function idOf(message) {
  if (typeof message === "number") return message;
  const id = new DataView(message.buffer, message.byteOffset).getUint32(0, true);
  if (!stamped(id).equals(message)) throw new Error(`message ${id} is torn`);
  return id;
}

/** The heap and its buffers after a full collection. Needs `--expose-gc`. */
export async function settledBytes() {
  await nextTask();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Heap bytes for each of the `count` messages that `run` moves. The least of six, since early rounds allocate code. */
export function bytesForEach(count, run) {
  const rounds = Array.from({ length: 6 }, () => {
    globalThis.gc({ type: "minor" });
    const before = getHeapStatistics().used_heap_size;
    run();
    return Math.abs(getHeapStatistics().used_heap_size - before) / count;
  });
  return Math.min(...rounds);
}
