// The default channel's algorithm and nothing else: each message costs each side one compare-and-swap, which trades
// a spare cell for the one in an entry of the ring. It cannot close, be fair or survive a thread, and carries only doubles.

import { checksumOfIds, Tally } from "../contestants/runtime.js";
import { BATCH, checkBatch, fillBatch } from "../contestants/sabchan-streams.js";
import type { Contestant, Role } from "../harness/model.js";

const INDEX_BITS = 10;
const CAPACITY = 1 << INDEX_BITS;
/** An entry is `turn << CELL_BITS | cell`. It is empty at turn 2n of lap n, and full at the next. */
const CELL_BITS = 11;
const CELL_MASK = (1 << CELL_BITS) - 1;

/** Word indices. Each side has a hint of its position, and a word to sleep on. */
const HINTS = CAPACITY;
const SLEEPERS = HINTS + 64;
const WORDS = SLEEPERS + 64;
const SENDERS = 0;
const RECEIVERS = 1;

/** A side that has to wait lets a run build up, this many times, and then sleeps. */
const PATIENCE = 8;
const PAUSE = 512;

function createQueue(): SharedArrayBuffer {
  const buffer = new SharedArrayBuffer(WORDS * 4 + (CELL_MASK + 1) * 8);
  const words = new Int32Array(buffer);
  for (let cell = 0; cell < CAPACITY; cell++) words[cell] = cell;
  return buffer;
}

class End {
  readonly cells: Float64Array;
  /** The cell that this end owns: write it before a send's `trade`, and read it after a receive's. */
  spare: number;
  private readonly words: Int32Array;
  private readonly idle = new Int32Array(1);
  private position = 0;

  constructor(
    buffer: SharedArrayBuffer,
    private readonly side: number,
    index: number,
  ) {
    this.words = new Int32Array(buffer, 0, WORDS);
    this.cells = new Float64Array(buffer, WORDS * 4);
    this.spare = CAPACITY + index;
  }

  trade(): void {
    const { words, side } = this;
    for (let misses = 0; ; ) {
      const at = this.position & (CAPACITY - 1);
      const stamp = ((this.position >> INDEX_BITS) * 2 + side) << CELL_BITS;
      const entry = words[at];
      const lead = (entry - stamp) >> CELL_BITS;
      if (lead < 0) this.wait(at, entry, misses++);
      else if (lead > 0) this.position = Math.max(this.position + 1, words[HINTS + 32 * side]);
      else if (Atomics.compareExchange(words, at, entry, (stamp + CELL_MASK + 1) | this.spare) === entry) {
        this.spare = entry & CELL_MASK;
        words[HINTS + 32 * side] = ++this.position;
        const peers = SLEEPERS + 32 * (1 - side);
        if (words[peers] !== 0 && Atomics.exchange(words, peers, 0) !== 0) Atomics.notify(words, peers);
        return;
      } else this.pause();
    }
  }

  private pause(): void {
    for (let step = 0; step < PAUSE; step++) Atomics.load(this.idle, 0);
  }

  private wait(at: number, entry: number, misses: number): void {
    const { words } = this;
    const own = SLEEPERS + 32 * this.side;
    if (misses < PATIENCE) {
      this.pause();
      return;
    }
    // A value of its own, so that another sleeper's mark cannot hide a wake-up from it.
    const mark = this.spare + 1;
    Atomics.store(words, own, mark);
    if (Atomics.compareExchange(words, at, entry, entry) === entry) Atomics.wait(words, own, mark);
  }
}

function role(side: number, index: number, run: (end: End, count: number) => number): Role {
  return {
    start(buffer: SharedArrayBuffer) {
      const end = new End(buffer, side, index);
      return (count) => ({ checksum: run(end, count) });
    },
  };
}

const NAME = "bare queue";

export function bareManyToOne(senders: number): Contestant {
  const sending = (first: number): Role =>
    role(SENDERS, first, (end, count) => {
      for (let id = first; id < count; id += senders) {
        end.cells[end.spare] = id + 0.5;
        end.trade();
      }
      return 0;
    });
  const receiving = role(RECEIVERS, senders, (end, count) => {
    const tally = new Tally(senders);
    for (let left = count; left > 0; left--) {
      end.trade();
      tally.add(end.cells[end.spare]);
    }
    return tally.checksum;
  });
  return {
    name: NAME,
    roles: [...Array.from({ length: senders }, (_, first) => sending(first)), receiving],
    expected: checksumOfIds,
    connect: () => Array(senders + 1).fill(createQueue()),
  };
}

export const bareBatches: Contestant = {
  name: NAME,
  connect: () => Array(2).fill(createQueue()),
  roles: [
    role(SENDERS, 0, (end, count) => {
      const batch = new Float64Array(BATCH);
      for (let index = 0; index < count; index += BATCH) {
        fillBatch(batch, index);
        for (let at = 0; at < BATCH; at++) {
          end.cells[end.spare] = batch[at];
          end.trade();
        }
      }
      return 0;
    }),
    role(RECEIVERS, 1, (end, count) => {
      const batch = new Float64Array(BATCH);
      for (let index = 0; index < count; index += BATCH) {
        for (let at = 0; at < BATCH; at++) {
          end.trade();
          batch[at] = end.cells[end.spare];
        }
        checkBatch(batch, BATCH, index);
      }
      return 0;
    }),
  ],
};
