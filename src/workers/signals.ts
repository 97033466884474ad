// AbortSignals: listening to them, and carrying one to a worker as a oneshot that holds the reason.

import { classOf } from "../describe.js";
import { attach, type Handle, type OneshotReceiver, oneshot } from "../index.js";
import { type Packed, packThrown, unpackThrown } from "./thrown.js";

/** Which argument a signal is, or is a field of, and where its reason will come. */
export type SentSignal = [index: number, key: string | undefined, reason: Handle<OneshotReceiver<Packed>>];

type Fields = Record<string, unknown>;

const listeners = new WeakMap<AbortSignal, Set<() => void>>();

/** Newest first, so that a worker which the abort sets free finds the calls behind it cancelled already. */
function notifyListeners(this: AbortSignal): void {
  for (const listener of [...(listeners.get(this) ?? [])].reverse()) listener();
}

/** A signal gets one real listener, however many calls share it: Node warns at eleven. Returns the undoing. */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  const all = listeners.get(signal) ?? new Set();
  if (all.size === 0) signal.addEventListener("abort", notifyListeners);
  listeners.set(signal, all.add(listener));
  return () => all.delete(listener) && all.size === 0 && signal.removeEventListener("abort", notifyListeners);
}

/** The caller's side of the signals among one call's arguments. */
export class SignalRelay {
  readonly sent: SentSignal[] = [];
  readonly #aborts: ((reason: unknown) => void)[] = [];
  readonly #undo: (() => void)[] = [];

  /** Returns the arguments without the signals that are among them, or are fields of one. */
  extract(args: unknown[]): unknown[] {
    return args.map((arg, index) => {
      if (classOf(arg) === "AbortSignal") return this.#send(arg as AbortSignal, index);
      if (classOf(arg) !== "Object") return arg;
      const signals = Object.entries(arg as Fields).filter(([, field]) => classOf(field) === "AbortSignal");
      const blanks = signals.map(([key, signal]) => [key, this.#send(signal as AbortSignal, index, key)]);
      return blanks.length > 0 ? { ...(arg as Fields), ...Object.fromEntries(blanks) } : arg;
    });
  }

  /** Aborts the worker's signals, and leaves the caller's alone. */
  abort(reason: unknown): void {
    for (const abort of this.#aborts) abort(reason);
  }

  close(): void {
    for (const undo of this.#undo) undo();
  }

  #send(signal: AbortSignal, index: number, key?: string): undefined {
    const [tx, rx] = oneshot<Packed>();
    const abort = (reason: unknown): void => {
      try {
        tx.send(packThrown(reason));
      } catch {
        // The worker's signal gets the default reason.
        tx.abort();
      }
    };
    this.sent.push([index, key, rx.transfer()]);
    this.#aborts.push(abort);
    this.#undo.push(
      onAbort(signal, () => abort(signal.reason)),
      () => tx.close(),
    );
    if (signal.aborted) abort(signal.reason);
  }
}

/** A real signal, whose getters also look in shared memory, since a busy thread gets no event. */
function liveSignal(handle: SentSignal[2]): AbortSignal {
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
      if ((error as { code: string }).code === "PEER_LOST") controller.abort();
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

/** The worker's side: puts a live signal in the place of each that was sent. */
export function restoreSignals(args: unknown[], sent: SentSignal[] = []): void {
  for (const [index, key, handle] of sent) {
    if (key === undefined) args[index] = liveSignal(handle);
    else (args[index] as Fields)[key] = liveSignal(handle);
  }
}
