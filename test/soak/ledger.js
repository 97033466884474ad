// What the workers of one round did, kept in shared memory so that it outlives them.
// Each worker has a lane. A sender's ids count up from the start of its lane.

const LANE_BITS = 23;
export const LANES = 16;
export const IDS_PER_LANE = 2 ** LANE_BITS;

const LANE_WORDS = 32;
const [STARTED, SENT, TAKEN] = [0, 1, 2];
const STOP = LANES * LANE_WORDS;

export const firstIdOf = (lane) => lane << LANE_BITS;
export const laneOf = (id) => id >>> LANE_BITS;

export class Ledger {
  constructor(
    memory = {
      words: new Int32Array(new SharedArrayBuffer(4 * (STOP + 1))),
      sightings: new Uint8Array(new SharedArrayBuffer(LANES * IDS_PER_LANE)),
    },
  ) {
    this.memory = memory;
    this.words = memory.words;
    this.sightings = memory.sightings;
  }

  start(lane) {
    Atomics.store(this.words, lane * LANE_WORDS + STARTED, 1);
  }

  hasStarted(lane) {
    return Atomics.load(this.words, lane * LANE_WORDS + STARTED) === 1;
  }

  /** Called after each send has returned. */
  setSent(lane, count) {
    Atomics.store(this.words, lane * LANE_WORDS + SENT, count);
  }

  sent(lane) {
    return Atomics.load(this.words, lane * LANE_WORDS + SENT);
  }

  setTaken(lane, count) {
    Atomics.store(this.words, lane * LANE_WORDS + TAKEN, count);
  }

  taken(lane) {
    return Atomics.load(this.words, lane * LANE_WORDS + TAKEN);
  }

  /** Notes an id as received or evicted. Throws the second time. */
  sight(id) {
    if (Atomics.add(this.sightings, id, 1) !== 0) throw new Error(`message ${id} is repeated`);
  }

  /**
   * Counts a lane's ids, and wipes them for the next round. `inFlight` is how many a send that never returned
   * may have delivered. `gaps` are missing ids that a later one has overtaken; `tail` are the other missing ones.
   */
  settle(lane, inFlight) {
    const sent = this.sent(lane);
    const ids = this.sightings.subarray(firstIdOf(lane), firstIdOf(lane + 1));
    const end = ids.subarray(0, sent + 4096).lastIndexOf(1) + 1;
    if (end > sent + inFlight) throw new Error(`message ${firstIdOf(lane) + end - 1} was never sent`);
    let gaps = 0;
    for (let at = 0; at < end; at++) gaps += 1 - ids[at];
    ids.fill(0, 0, end);
    return { gaps, tail: Math.max(0, sent - end) };
  }

  stop() {
    Atomics.store(this.words, STOP, 1);
    Atomics.notify(this.words, STOP);
  }

  isStopped() {
    return Atomics.load(this.words, STOP) === 1;
  }

  waitForStop() {
    Atomics.wait(this.words, STOP, 0);
  }

  reset() {
    this.words.fill(0);
  }
}
