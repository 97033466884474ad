// Spinning before parking: a hand-over takes under 1 µs to a spinning thread, and tens to a parked one.

import { realNow } from "../host/clock.js";

export const enum Spin {
  /** Long enough to outlast a parked peer's wake-up, or two threads that once parked would always park. */
  MaxRounds = 1536,
  MinRounds = 8,
  PausePerRound = 8,
  MaxSkips = 256,
  /** Successes in a row. One proves nothing: the peer may have run because this thread was preempted. */
  ProofOfPaying = 16,
}

const enum Sparse {
  /** Two waits that begin further apart than this show that a probe would fail. */
  GapMs = 0.4,
  /** Waits until the next look. A prime, so that the looks do not keep step with a program's bursts. */
  Skips = 61,
}

const idleWord = new Int32Array(1);

/** Burns about 6 ns a unit without touching shared memory. */
export function pause(units: number): void {
  for (let unit = 0; unit < units; unit++) Atomics.load(idleWord, 0);
}

export interface Condition {
  isReady(): boolean;
}

/** Nothing may follow the loop: Node 20 compiles it in mid-run, and would then bail out of that code at every exit. */
function spinUntil(condition: Condition, rounds: number): boolean {
  for (let left = rounds; left > 0; left--) {
    pause(Spin.PausePerRound);
    if (condition.isReady()) return true;
  }
  return false;
}

/**
 * Spins while that pays. On a shared core it never does, and all but a rare probe stop. On a sparse stream there is
 * not even a probe. Nor is there in the first waits: cold code spins ten times as long, on a core that the compiler needs.
 */
export class Spinner {
  private rounds = 0;
  private skipsLeft: number = Sparse.Skips;
  private lastSkipAt = Number.NaN;
  private nextSkips = 1;
  private successes = 0;

  /** True if the condition came to hold. */
  spin(condition: Condition): boolean {
    const rounds = this.budget();
    if (rounds === 0) return false;
    const isReady = spinUntil(condition, rounds);
    if (isReady) this.succeeded();
    else this.failed();
    return isReady;
  }

  /** How many rounds the next spin may take. Unless that is 0, report how it went. */
  budget(): number {
    if (this.rounds >= Spin.MinRounds) return this.rounds;
    if (this.skipsLeft > 0) {
      if (--this.skipsLeft === 0) this.lastSkipAt = realNow();
      return 0;
    }
    if (realNow() - this.lastSkipAt < Sparse.GapMs) return Spin.MaxRounds;
    this.skipsLeft = Sparse.Skips;
    return 0;
  }

  isPaying(): boolean {
    return this.rounds >= Spin.MinRounds;
  }

  succeeded(): void {
    this.rounds = Spin.MaxRounds;
    if (++this.successes >= Spin.ProofOfPaying) this.nextSkips = 1;
  }

  failed(): void {
    this.successes = 0;
    this.rounds >>= 1;
    if (this.rounds >= Spin.MinRounds) return;
    this.skipsLeft = this.nextSkips;
    this.nextSkips = Math.min(this.nextSkips * 2, Spin.MaxSkips);
  }
}
