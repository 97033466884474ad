// One listener for each signal, however many calls share it: adding listeners is linear in Node, and warns at eleven.

import { type Builtins, builtin } from "./thread.js";

let events: Builtins["events"] | undefined;
/** Each callback has whether it goes newest first. */
const listeners = new WeakMap<AbortSignal, { callbacks: Map<() => void, boolean>; listener: () => void }>();

/** In such a way that an earlier listener cannot stop the event from reaching this one. */
function addListener(signal: AbortSignal, listener: () => void): void {
  events ??= builtin("events") ?? {};
  if (events.addAbortListener) events.addAbortListener(signal, listener);
  else signal.addEventListener("abort", listener, true);
}

function callBack(callbacks: Map<() => void, boolean>): void {
  for (const [aborted, isNewestFirst] of [...callbacks].reverse())
    if (isNewestFirst && callbacks.has(aborted)) aborted();
  for (const [aborted, isNewestFirst] of callbacks) if (!isNewestFirst) aborted();
}

/** For a signal that has not aborted yet. */
export function onAbort(signal: AbortSignal, callback: () => void, isNewestFirst = false): void {
  let known = listeners.get(signal);
  if (known === undefined) {
    const callbacks = new Map<() => void, boolean>();
    const listener = (): void => {
      if (signal.aborted) callBack(callbacks);
      // Anyone can dispatch the event, and Node drops its listener after one.
      else addListener(signal, listener);
    };
    known = { callbacks, listener };
    listeners.set(signal, known);
    addListener(signal, listener);
  }
  known.callbacks.set(callback, isNewestFirst);
}

export function offAbort(signal: AbortSignal, callback: () => void): void {
  const known = listeners.get(signal);
  if (known?.callbacks.delete(callback) && known.callbacks.size === 0) {
    listeners.delete(signal);
    signal.removeEventListener("abort", known.listener, { capture: !events?.addAbortListener });
  }
}
