// Arguments that go by port. They are posted into a port of their own when the call is made, which captures
// them, and that port goes to the worker that claims the call.

import { attach, type Endpoint, type Handle, type OneshotSender, oneshot, supervise } from "../index.js";
import type { Member } from "./crew.js";
import { post } from "./mailbox.js";
import { openChannel } from "./node.js";
import { onAbort, type SentSignal } from "./signals.js";
import { type Packed, packThrown } from "./thrown.js";
import { replace, Survey } from "./values.js";

/** The arguments, with a handle in the place of each signal, and those handles. */
export type ParcelContents = [args: unknown, signals: SentSignal[]];

const MAX_REASON_BYTES = 1 << 14;

function sendReason(sender: OneshotSender<Packed>, reason: unknown): void {
  try {
    sender.send(packThrown(reason));
  } catch {
    // Unless it has had one already, the worker's signal gets the default reason.
    sender.abort();
  }
}

/** Does nothing for an object that only looks like a handle. */
function trySupervising(worker: object, handle: Handle): void {
  try {
    supervise(worker as Parameters<typeof supervise>[0], handle);
  } catch {}
}

export class Parcel {
  readonly #handles: Handle[];
  /** For each signal among the arguments: where its reason goes, and how to stop listening. */
  readonly #relays: [OneshotSender<Packed>, () => void][] = [];
  /** Until it is handed over. */
  #port: MessagePort | undefined;

  constructor(args: unknown, survey: Survey) {
    const { port1, port2 } = openChannel();
    const sent: SentSignal[] = [];
    this.#handles = survey.handles ?? [];
    try {
      for (const signal of survey.signals ?? []) {
        const [sender, receiver] = oneshot<Packed>({ maxMessageBytes: MAX_REASON_BYTES });
        const relay = () => sendReason(sender, signal.reason);
        const handle = receiver.transfer();
        args = replace(args, signal, handle);
        sent.push(handle);
        this.#relays.push([sender, onAbort(signal, relay)]);
        if (signal.aborted) relay();
      }
      if (survey.signals && new Survey(args).signals)
        throw new TypeError("an AbortSignal is nested too deeply");
      survey.post(port1, [args, sent] satisfies ParcelContents);
    } catch (error) {
      this.close(true);
      port1.close();
      throw error;
    }
    this.#port = port2;
  }

  /** From here on, the worker's end closes the handles among the arguments. */
  handOver(member: Member | undefined): void {
    const port = this.#port;
    if (!port || !member?.mailbox) return;
    for (const handle of this.#handles) trySupervising(member.thread.worker, handle);
    post(member.mailbox.port, port, [port]);
    this.#port = undefined;
  }

  /** Aborts the worker's signals, and leaves the caller's alone. */
  abort(reason: unknown): void {
    for (const [sender] of this.#relays) sendReason(sender, reason);
  }

  /** At the call's end. If it failed, so do the handles that nobody attached, whose peers would wait for ever. */
  close(isOk: boolean, reason?: unknown): void {
    for (const [sender, stopListening] of this.#relays) {
      sender.close();
      stopListening();
    }
    this.#port?.close();
    for (const handle of isOk ? [] : this.#handles) {
      try {
        (attach(handle) as Endpoint).abort(reason);
      } catch {
        // One with a custom codec cannot be attached here, but can be given to a worker that has ended.
        if (this.#port) trySupervising({ threadId: -1, terminate() {}, prependListener() {} }, handle);
      }
    }
  }
}
