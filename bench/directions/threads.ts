// Starts a plain worker on any host, and has it make its calls when the main thread says so.

import type { Run } from "../harness/model.js";

interface Casting<Setup> {
  setup: Setup;
  orders: MessagePort;
}

const nodeThreads = "process" in globalThis ? await import("node:worker_threads") : undefined;

/** On the main thread. The result has the worker make so many calls, and resolves once it has. */
export function startWorker(script: URL, setup: unknown, transfer: unknown[] = []): Run {
  const { port1, port2: orders } = new MessageChannel();
  const worker = nodeThreads ? new nodeThreads.Worker(script) : new Worker(script, { type: "module" });
  worker.postMessage({ setup, orders }, [orders, ...transfer] as never);
  return (count) =>
    new Promise<void>((resolve, reject) => {
      port1.onmessage = ({ data: failure }) => (failure ? reject(new Error(failure)) : resolve());
      port1.postMessage(count);
    });
}

/** In the worker. */
export function takeOrders<Setup>(start: (setup: Setup) => Run): void {
  function begin({ setup, orders }: Casting<Setup>): void {
    let run: Run | undefined;
    orders.onmessage = async ({ data: count }) => {
      try {
        run ??= start(setup);
        await run(count);
        orders.postMessage(null);
      } catch (error) {
        orders.postMessage(String(error));
      }
    };
  }
  if (nodeThreads) nodeThreads.parentPort?.once("message", begin);
  else addEventListener("message", ({ data }) => begin(data), { once: true });
}
