// A worker's messages to the main thread, as the README sends them or by postMessage. The program is its own worker.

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
  const { count, handle } = workerData;
  if (!handle) return { count, send: (value) => parentPort?.postMessage(value) };
  const tx = (await import("sabchan")).attach<Sender<T>>(handle);
  return { count, send: (value) => tx.sendSync(value) };
}
