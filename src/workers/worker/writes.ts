// Waiting for a Node worker's writes. What else keeps a worker alive, such as an interval or a socket, is not waited for.

import { realNow } from "../../host/clock.js";
import { backgroundTimer } from "../../host/loop.js";
import { process } from "../../host/node.js";
import { runtime } from "../../host/thread.js";

const enum Delay {
  LookMs = 10,
  /** Bun and Deno do not tell what is under way. */
  BlindMs = 1000,
  /** A worker that never stops writing must end some time. */
  MaxMs = 30_000,
}

/** Requests to the system that have not finished, and what is about to make more. */
export const isWriting = (): boolean =>
  process?.getActiveResourcesInfo?.().some((name) => /Req|Write|Shutdown|Connect/.test(name)) === true;

/** Calls back once nothing has been under way for `quietMs`. It does not keep the thread alive. */
export function afterWrites(quietMs: number, callback: () => void): void {
  const since = realNow();
  let quietSince = since;
  const look = (): void => {
    const now = realNow();
    if (isWriting()) quietSince = now;
    if (now - quietSince >= (runtime() ? Delay.BlindMs : quietMs) || now - since > Delay.MaxMs) callback();
    else backgroundTimer(look, Delay.LookMs);
  };
  backgroundTimer(look, Delay.LookMs);
}
