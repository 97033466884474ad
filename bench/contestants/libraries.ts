// Other libraries, each used the fastest way that its API allows.

import { RingBuffer } from "ringbuf.js";
import type { Contestant } from "../harness/model.js";
import { logLine } from "../workloads.js";
import { checksumOfIds, needsNode } from "./runtime.js";
import { BATCH, checkBatch, fillBatch } from "./sabchan-streams.js";

/** It never waits, so both ends spin. */
export function ringbuf(isBatched: boolean): Contestant {
  const length = isBatched ? BATCH : 1;
  const open = (storage: SharedArrayBuffer) => new RingBuffer(storage, Float64Array as never);
  return {
    name: "ringbuf.js",
    connect: () => Array(2).fill(RingBuffer.getStorageForCapacity(1024, Float64Array as never)),
    roles: [
      {
        start(storage: SharedArrayBuffer) {
          const ring = open(storage);
          const batch = new Float64Array(length);
          return (count) => {
            for (let index = 0; index < count; index += length) {
              if (isBatched) fillBatch(batch, index);
              else batch[0] = index + 0.5;
              for (let sent = 0; sent < length; ) sent += ring.push(batch, length - sent, sent);
            }
          };
        },
      },
      {
        start(storage: SharedArrayBuffer) {
          const ring = open(storage);
          const batch = new Float64Array(length);
          return (count) => {
            for (let index = 0; index < count; ) {
              const taken = ring.pop(batch, length);
              checkBatch(batch, taken, index);
              index += taken;
            }
          };
        },
      },
    ],
  };
}

/** It starts its own worker, which runs thread-stream-sink.ts and counts the lines that it has checked. */
export function threadStream(sync: boolean): Contestant {
  return {
    name: "thread-stream",
    way: sync ? "sync" : "async",
    unavailable: needsNode(),
    connect: () => [undefined],
    roles: [
      {
        onMain: true,
        async start() {
          const { default: ThreadStream } = await import("thread-stream");
          const checked = new Int32Array(new SharedArrayBuffer(4));
          const filename = new URL("./thread-stream-sink.js", import.meta.url).href;
          const stream = new ThreadStream({ filename, workerData: { checked }, sync });
          const event = (name: string) => new Promise((resolve) => stream.once(name, resolve));
          const lines: string[] = JSON.parse(
            JSON.stringify(Array.from({ length: 1024 }, (_, at) => `${logLine.make(at)}\n`)),
          );
          await event("ready");
          let written = 0;
          return async (count) => {
            for (let left = count; left > 0; left--)
              if (!stream.write(lines[written++ & 1023])) await event("drain");
            while (Atomics.load(checked, 0) < written) await new Promise(setImmediate);
          };
        },
      },
    ],
  };
}

/** It runs functions on its own pool of workers, so each must stand alone. */
export function multithreading(senders: number, receivers: number): Contestant {
  return {
    name: "multithreading",
    unavailable: needsNode(24),
    expected: checksumOfIds,
    connect: () => [undefined],
    roles: [
      {
        onMain: true,
        async start() {
          const { channel, initRuntime, move, spawn } = await import("multithreading");
          initRuntime({ maxWorkers: senders + receivers });
          // With its default 64 KiB of heap, 4→4 delivered out of order.
          const [tx, rx] = channel<number>(1024, { size: 64 << 20 });
          const tallyModule = new URL("./runtime.js", import.meta.url).href;
          return async (count) => {
            const sending = Array.from({ length: senders }, (_, first) =>
              spawn(move(tx.clone(), first, count, senders), (sender, from, to, stride) => {
                for (let id = from; id < to; id += stride) sender.blockingSend(id + 0.5);
                return 0;
              }),
            );
            const receiving = Array.from({ length: receivers }, () =>
              spawn(
                move(rx.clone(), count / receivers, senders, tallyModule),
                async (receiver, share, stride, url) => {
                  const tally = new (await import(url)).Tally(stride);
                  for (let left = share; left > 0; left--) {
                    const result = receiver.blockingRecv();
                    if (!result.ok) throw result.error;
                    tally.add(result.value);
                  }
                  return tally.checksum as number;
                },
              ),
            );
            let checksum = 0;
            for (const result of await Promise.all([...sending, ...receiving].map((task) => task.join()))) {
              if (!result.ok) throw result.error;
              checksum += result.value;
            }
            return { checksum };
          };
        },
      },
    ],
  };
}
