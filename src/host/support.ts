// What this thread is allowed to do.

import { ChannelError } from "../errors.js";
import { wait } from "../sync/atomics.js";

export function allocateShared(bytes: number): SharedArrayBuffer {
  requireSharedMemory();
  return new SharedArrayBuffer(bytes);
}

function requireSharedMemory(): void {
  if (typeof SharedArrayBuffer !== "function") {
    throw new ChannelError(
      "UNSUPPORTED",
      "SharedArrayBuffer is not available. Serve the page over HTTPS or from localhost with the COOP and COEP " +
        'headers "Cross-Origin-Opener-Policy: same-origin" and "Cross-Origin-Embedder-Policy: require-corp"',
    );
  }
}

/** True once a probe has shown it. */
export let mayBlock = false;

/** Fails even when the call would not have had to wait, so the mistake shows on the first run. */
export function requireBlocking(words: Int32Array): void {
  if (mayBlock === false) probeBlocking(words);
}

function probeBlocking(words: Int32Array): void {
  try {
    // Returns at once, whatever the word holds.
    wait(words, 0, -1, 0);
  } catch (cause) {
    throw new ChannelError(
      "UNSUPPORTED",
      "this thread may not block, so Sync calls are not allowed on it; use the promise or try form",
      { cause },
    );
  }
  mayBlock = true;
}
