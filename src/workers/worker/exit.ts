// How a `worker_threads` worker ends: by itself, as a plain worker does. If something keeps it alive, such as an
// interval or a socket, only its writes are waited for.

import { realNow } from "../../host/clock.js";
import { backgroundTimer, releaseEventLoop } from "../../host/loop.js";
import { process } from "../../host/node.js";
import { runtime } from "../../host/thread.js";

const enum Delay {
  LookMs = 10,
  /** With nothing under way. */
  QuietMs = 100,
  /** Bun and Deno do not tell what is under way. */
  BlindMs = 1000,
  /** A worker that never stops writing must end some time. */
  MaxMs = 30_000,
}

/** Requests to the system that have not finished, and what is about to make more. */
const isWriting = (): boolean =>
  process?.getActiveResourcesInfo?.().some((name) => /Req|Write|Shutdown|Connect/.test(name)) === true;

export function exitAfterWrites(): void {
  const since = realNow();
  let quietSince = since;
  const look = (): void => {
    const now = realNow();
    if (isWriting()) quietSince = now;
    if (now - quietSince >= (runtime() ? Delay.BlindMs : Delay.QuietMs) || now - since > Delay.MaxMs)
      process?.exit(0);
    else backgroundTimer(look, Delay.LookMs);
  };
  backgroundTimer(look, Delay.LookMs);
  releaseEventLoop();
}
