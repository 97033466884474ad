// A worker's messages to the main thread, as the README sends them, by postMessage or through a bare ring.
// The program is its own worker.

import { parentPort, Worker, workerData } from "node:worker_threads";
import type { Sender } from "sabchan";

/** On the main thread: starts the worker, and resolves once `take` has had `count` messages. */
export async function receive<T>(
  library: string,
  program: string,
  count: number,
  take: (value: T, index: number) => void,
): Promise<void> {
  let index = 0;
  if (library === "postMessage") {
    return new Promise((resolve) => {
      new Worker(new URL(program), { workerData: { count } }).on("message", (value) => {
        take(value, index++);
        if (index === count) resolve();
      });
    });
  }
  if (library !== "sabchan") {
    const importsLibrary = library.includes("sabchan");
    if (importsLibrary) await import("sabchan");
    const { createRing, receiveFrom } = await import("../floors/text-ring.js");
    const ring = createRing();
    new Worker(new URL(program), { workerData: { count, ring, importsLibrary } });
    return receiveFrom(ring, count, take);
  }
  const { bounded, supervise } = await import("sabchan");
  const [tx, rx] = bounded<T>(1024);
  const handle = tx.transfer();
  supervise(new Worker(new URL(program), { workerData: { count, handle } }), handle);
  for await (const value of rx) {
    take(value, index++);
    if (index === count) return;
  }
  throw new Error(`only ${index} messages came`);
}

/** In the worker. */
export async function openSender<T>(): Promise<{ count: number; send(value: T): void }> {
  const { count, handle, ring, importsLibrary } = workerData;
  if (importsLibrary) await import("sabchan");
  if (ring) return { count, send: (await import("../floors/text-ring.js")).senderInto(ring) };
  if (!handle) return { count, send: (value) => parentPort?.postMessage(value) };
  const tx = (await import("sabchan")).attach<Sender<T>>(handle);
  return { count, send: (value) => tx.sendSync(value) };
}
