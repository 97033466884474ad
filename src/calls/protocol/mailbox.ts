// A link's port. A parcel is posted before the frame that needs it, so the two stay in step.

import { workerThreads } from "../../host/node.js";
import type { Port } from "../../host/ports.js";
import type { Extras } from "./body.js";

/** The objects, or why the host could not rebuild them. */
export type Parcel = object[] | { cause: unknown };

export class Mailbox {
  private readonly arrived: Parcel[] = [];
  private isListening = false;

  constructor(
    /** An owner learns which it is when the worker has accepted an invitation. */
    public port: Port | undefined,
    private readonly onArrival: () => void,
  ) {}

  /** In a Map, because Deno's `receiveMessageOnPort` visits each element of any typed array that it can find. */
  dispatch({ parcel, moved }: Extras): void {
    this.port?.postMessage(new Map().set(0, parcel), moved as Transferable[]);
  }

  /** The next parcel. If it cannot be had without the event loop, `undefined`, and `onArrival` is called later. */
  take(): Parcel | undefined {
    const { port } = this;
    if (this.arrived.length > 0 || port === undefined) return this.arrived.shift();
    try {
      const received = workerThreads?.receiveMessageOnPort(port);
      if (received) return (received.message as Map<number, object[]>).get(0);
    } catch (cause) {
      // A worker's stack is deeper than the main thread's, so it can post what cannot be read here.
      return { cause };
    }
    if (!this.isListening) this.listen(port);
  }

  close(): void {
    this.port?.close();
  }

  private listen(port: Port): void {
    const deliver = (parcel: Parcel): void => {
      this.arrived.push(parcel);
      this.onArrival();
    };
    this.isListening = true;
    // Chromium delivers null for a value that is too deep.
    port.onmessage = ({ data }) => deliver(data?.get(0) ?? { cause: undefined });
    port.onmessageerror = () => deliver({ cause: undefined });
    port.unref?.();
  }
}
