// AbortSignals: listening to them, and receiving one as a oneshot that will hold the reason.

import { attach, type ChannelError, type Handle, type OneshotReceiver } from "../index.js";
import { type Packed, unpackThrown } from "./thrown.js";

export type SentSignal = Handle<OneshotReceiver<Packed>>;

const listeners = new WeakMap<AbortSignal, Set<() => void>>();

/** Newest first, so that a worker which the abort sets free finds the calls behind it cancelled already. */
function notifyListeners(this: AbortSignal): void {
  if (this.aborted) for (const listener of [...(listeners.get(this) ?? [])].reverse()) listener();
}

/** A signal gets one real listener, however many calls share it: Node warns at eleven. Returns the undoing. */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  const all = listeners.get(signal) ?? new Set();
  if (all.size === 0) signal.addEventListener("abort", notifyListeners);
  listeners.set(signal, all.add(listener));
  return () => all.delete(listener) && all.size === 0 && signal.removeEventListener("abort", notifyListeners);
}

/** A real signal, whose getters also look in shared memory, since a busy thread gets no event. */
export function liveSignal(handle: SentSignal): AbortSignal {
  const rx = attach(handle);
  const controller = new AbortController();
  const { signal } = controller;
  let isOver = false;
  const look = (): void => {
    if (isOver || !rx.isDisconnected) return;
    isOver = true;
    try {
      controller.abort(unpackThrown(rx.tryRecv() as Packed));
    } catch (error) {
      if ((error as ChannelError).code === "PEER_LOST") controller.abort();
    }
    rx.close();
  };
  for (const key of ["aborted", "reason", "throwIfAborted"]) {
    const get = (): unknown => {
      look();
      return Reflect.get(AbortSignal.prototype, key, signal);
    };
    Object.defineProperty(signal, key, { get, configurable: true });
  }
  rx.disconnected().then(look, look);
  look();
  return signal;
}
