// Spinning before parking: a hand-over takes under 1 µs to a spinning thread, and tens to a parked one.

export const enum Spin {
  /** Long enough to outlast a parked peer's wake-up, or two threads that once parked would always park. */
  MaxRounds = 1536,
  MinRounds = 8,
  PausePerRound = 8,
  MaxSkips = 256,
  /** Successes in a row. One proves nothing: the peer may have run because this thread was preempted. */
  ProofOfPaying = 16,
}

const idleWord = new Int32Array(1);

/** Burns about 6 ns a unit without touching shared memory. */
export function pause(units: number): void {
  for (let unit = 0; unit < units; unit++) Atomics.load(idleWord, 0);
}

export interface Condition {
  isReady(): boolean;
}

/** Spins while that pays. On a sparse stream or a shared core it never does, and all but a rare probe stop. */
export class Spinner {
  private rounds: number = Spin.MaxRounds;
  private skipsLeft = 0;
  private nextSkips = 1;
  private successes = 0;

  /** True if the condition came to hold. */
  spin(condition: Condition): boolean {
    const rounds = this.budget();
    for (let left = rounds; left > 0; left--) {
      pause(Spin.PausePerRound);
      if (condition.isReady()) {
        this.succeeded();
        return true;
      }
    }
    if (rounds > 0) this.failed();
    return false;
  }

  /** How many rounds the next spin may take. Unless that is 0, report how it went. */
  budget(): number {
    if (this.skipsLeft === 0) return this.rounds < Spin.MinRounds ? Spin.MaxRounds : this.rounds;
    this.skipsLeft--;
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
    if (this.rounds < Spin.MinRounds) {
      this.skipsLeft = this.nextSkips;
      this.nextSkips = Math.min(this.nextSkips * 2, Spin.MaxSkips);
    }
    this.successes = 0;
    this.rounds >>= 1;
  }
}
