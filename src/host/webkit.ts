// A WebKit worker's event loop is not woken by an `Atomics.waitAsync` that settles while the loop is busy with an
// earlier one, or just as it goes idle. The promise then waits for any other task, perhaps for ever.

import { firstSetTimeout } from "./clock.js";
import { isWebWorker, runtime } from "./thread.js";

const enum Nudge {
  Ms = 8,
}

let isAffected: boolean | undefined;
let waits = 0;
let isNudging = false;

function nudge(): void {
  isNudging = waits > 0;
  if (isNudging) firstSetTimeout?.(nudge, Nudge.Ms);
}

/** Calls back when a promise from `Atomics.waitAsync` settles, and until then keeps a WebKit worker's loop turning. */
export function whenWoken(waiting: Promise<unknown>, callback: () => void): void {
  // Only JavaScriptCore gives errors a `line`. Bun has that engine, but an event loop of its own.
  isAffected ??= isWebWorker() && !runtime() && "line" in new Error();
  if (isAffected) {
    waits++;
    waiting.then(() => waits--);
    if (!isNudging) nudge();
  }
  waiting.then(callback);
}
