// The accounts of the pool's soak, in memory that all its threads share.

const TALLIES = ["calls", "kills", "timeouts", "aborts", "lost", "callerKills", "retired", "idled", "lulls"];

export const sharedInts = (length) => new Int32Array(new SharedArrayBuffer(4 * length));

export const Pace = { Busy: 0, Lull: 1, Stop: 2 };

export const createLedger = (calls) => ({
  tallies: sharedInts(TALLIES.length),
  pace: sharedInts(1),
  /** Ticks at each start. */
  clock: sharedInts(1),
  // The rest are by call id.
  starts: sharedInts(calls),
  /** The thread that started it. */
  runner: sharedInts(calls),
  /** When that thread began the call before. */
  previous: sharedInts(calls),
  cancelledAt: sharedInts(calls),
  isLost: sharedInts(calls),
});

/** Returns the new total. */
export const count = ({ tallies }, name) => Atomics.add(tallies, TALLIES.indexOf(name), 1) + 1;

export const readTallies = ({ tallies }) =>
  Object.fromEntries(TALLIES.map((name, at) => [name, Atomics.load(tallies, at)]));
