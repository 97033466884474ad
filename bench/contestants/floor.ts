// The floor: a bare ring for one sender and one receiver that only spins. It cannot wait, close or carry
// anything but doubles. Each side caches the other's counter, and backs off so as not to fight over it.

import { type Contestant, expect, type Role } from "../harness/model.js";
import { Stopwatch } from "./runtime.js";

const CAPACITY = 1024;
const TAIL = 0;
const HEAD = 32;
const HEADER_BYTES = 256;

class BareRing {
  private readonly counters: Int32Array;
  private readonly cells: Float64Array;
  private readonly idle = new Int32Array(1);
  private tail = 0;
  private head = 0;

  constructor(
    buffer: SharedArrayBuffer,
    private readonly backOff: number,
  ) {
    this.counters = new Int32Array(buffer, 0, HEADER_BYTES / 4);
    this.cells = new Float64Array(buffer, HEADER_BYTES);
  }

  send(value: number): void {
    while (this.tail - this.head === CAPACITY) this.head = this.reread(HEAD);
    this.cells[this.tail % CAPACITY] = value;
    Atomics.store(this.counters, TAIL, ++this.tail);
  }

  receive(): number {
    while (this.tail === this.head) this.tail = this.reread(TAIL);
    const value = this.cells[this.head % CAPACITY];
    Atomics.store(this.counters, HEAD, ++this.head);
    return value;
  }

  private reread(counter: number): number {
    for (let step = 0; step < this.backOff; step++) Atomics.load(this.idle, 0);
    return Atomics.load(this.counters, counter);
  }
}

const NAME = "bare spinning ring";
const STREAM_BACK_OFF = 256;
const storage = (): SharedArrayBuffer => new SharedArrayBuffer(HEADER_BYTES + CAPACITY * 8);

export const bareStream: Contestant = {
  name: NAME,
  connect: () => Array(2).fill(storage()),
  roles: [
    {
      start(buffer: SharedArrayBuffer) {
        const ring = new BareRing(buffer, STREAM_BACK_OFF);
        return (count) => {
          for (let index = 0; index < count; index++) ring.send(index + 0.5);
        };
      },
    },
    {
      start(buffer: SharedArrayBuffer) {
        const ring = new BareRing(buffer, STREAM_BACK_OFF);
        return (count) => {
          for (let index = 0; index < count; index++) expect(ring.receive() === index + 0.5, index);
        };
      },
    },
  ],
};

const asker: Role = {
  start(buffers: SharedArrayBuffer[]) {
    const [asks, answers] = buffers.map((buffer) => new BareRing(buffer, 0));
    return (count) => {
      const watch = new Stopwatch(count);
      for (let index = 0; index < count; index++) {
        asks.send(index + 0.5);
        expect(answers.receive() === index + 0.5, index);
        watch.lap(index);
      }
      return { latenciesUs: watch.latenciesUs };
    };
  },
};

const echo: Role = {
  start(buffers: SharedArrayBuffer[]) {
    const [asks, answers] = buffers.map((buffer) => new BareRing(buffer, 0));
    return (count) => {
      for (let index = 0; index < count; index++) answers.send(asks.receive());
    };
  },
};

export const bareRoundTrips: Contestant = {
  name: NAME,
  connect: () => Array(2).fill([storage(), storage()]),
  roles: [asker, echo],
};
