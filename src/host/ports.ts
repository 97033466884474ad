// Ports and structured cloning, by way of Node's module where there is one, since jsdom hides the globals.

import { workerThreads } from "./node.js";

export type Port = MessagePort & { unref?(): void };

export const openChannel = (): MessageChannel => new (workerThreads ?? globalThis).MessageChannel();

export function clone<T>(value: T, transfer: readonly object[] = []): T {
  if (typeof structuredClone === "function")
    return structuredClone(value, { transfer: transfer as Transferable[] });
  const { port1, port2 } = openChannel();
  try {
    port1.postMessage(value, transfer as Transferable[]);
    return workerThreads?.receiveMessageOnPort(port2)?.message as T;
  } finally {
    port1.close();
  }
}
