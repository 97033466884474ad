// Arguments that go by port. They are posted into a port of their own when the call is made, which captures
// them, and that port goes to the worker that claims the call.

import { attach, type Endpoint, type Handle, supervise } from "../index.js";
import { SignalRelay } from "./signals.js";
import { Survey } from "./values.js";

export class Parcel {
  readonly signals = new SignalRelay();
  readonly #handles: Handle[];
  /** Until it is handed over. */
  #port: MessagePort | undefined;

  constructor(args: unknown[], survey: Survey) {
    const { port1, port2 } = new MessageChannel();
    const { signals } = this;
    try {
      const rest = survey.hasSignal ? signals.extract(args) : args;
      if (survey.hasSignal && new Survey(rest).hasSignal) {
        throw new TypeError("an AbortSignal must be an argument, or a field of one");
      }
      survey.post(port1, [rest, signals.sent]);
    } catch (error) {
      signals.close();
      port1.close();
      throw error;
    }
    this.#port = port2;
    this.#handles = survey.handles ?? [];
  }

  /** From here on, the worker's end closes the handles among the arguments. */
  handOver(worker: Parameters<typeof supervise>[0], port: MessagePort): void {
    for (const handle of this.#handles) {
      try {
        supervise(worker, handle);
      } catch {
        // It only looked like a handle.
      }
    }
    port.postMessage(this.#port, [this.#port as MessagePort]);
    this.#port = undefined;
  }

  /** At the call's end. Handles that no worker got are closed as failed, so that their peers do not wait. */
  close(reason: unknown): void {
    this.signals.close();
    if (this.#port) abortHandles(this.#handles, reason);
    this.#port?.close();
    this.#port = undefined;
  }
}

export function abortHandles(handles: Handle[], reason: unknown): void {
  for (const handle of handles) {
    try {
      (attach(handle) as Endpoint).abort?.(reason);
    } catch {
      // One with a custom codec cannot be attached here, but can be given to a worker that has already ended.
      try {
        supervise({ threadId: -1, terminate() {}, prependListener() {} }, handle);
      } catch {}
    }
  }
}
