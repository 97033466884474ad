// Stopping the senders takes two steps: set the Stopped bit, then seal the tail (see memory/ring.ts and single-ring.ts).
//
// The stop takes effect at the seal, which spoils the very word that a send swaps. So a send need not look for the
// bit: it lands before the seal, where receivers will find it, or not at all. Whoever sees the bit finishes the stop
// before acting on it, so a thread that stalls or dies between the steps leaves no one in doubt.

import { Header, Side, SideBits } from "../memory/layout.js";
import type { Region } from "../memory/region.js";
import { cas, load } from "../sync/atomics.js";
import { wake } from "../sync/wake-word.js";
import type { Steps } from "./steps.js";

const SENDERS = Header.Sides + Side.Senders;

/** Senders that have already gone are not stopped, so a stream that was cut off goes on saying so. */
export function beginStop({ words }: Region): void {
  for (let seen = load(words, SENDERS); (seen & SideBits.Gone) === 0; seen = load(words, SENDERS)) {
    if (cas(words, SENDERS, seen, seen | SideBits.Stopped)) return;
  }
}

/** The caller holds the region. */
export function finishStop({ words }: Region, steps: Steps): void {
  steps.seal?.();
  for (let at = Header.WakeWords; at <= Header.MembershipWake; at++) wake(words, at);
}
