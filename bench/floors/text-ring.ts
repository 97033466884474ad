// The least that carries objects through shared memory from a cold start: JSON, which the engine writes and reads
// natively, in a ring for one sender and one receiver. It cannot close, and carries only what JSON does.

const CAPACITY = 1024;
const CELL_BYTES = 256;
const HEADER_BYTES = 512;

/** The two counters, and a word for each side that says it is asleep. */
const TAIL = 0;
const HEAD = 32;
const SENDER_SLEEPS = 64;
const RECEIVER_SLEEPS = 96;

export const createRing = (): SharedArrayBuffer =>
  new SharedArrayBuffer(HEADER_BYTES + CAPACITY * CELL_BYTES);

/** A cell is a length in one byte, and then the text. */
const cellAt = (position: number): number => HEADER_BYTES + (position % CAPACITY) * CELL_BYTES;

export function senderInto(ring: SharedArrayBuffer): (value: unknown) => void {
  const words = new Int32Array(ring);
  const bytes = Buffer.from(ring);
  let tail = 0;
  return (value) => {
    while (tail - Atomics.load(words, HEAD) === CAPACITY) {
      Atomics.store(words, SENDER_SLEEPS, 1);
      Atomics.wait(words, HEAD, tail - CAPACITY);
    }
    const at = cellAt(tail);
    bytes[at] = bytes.write(JSON.stringify(value), at + 1, CELL_BYTES - 1);
    Atomics.store(words, TAIL, ++tail);
    if (Atomics.exchange(words, RECEIVER_SLEEPS, 0)) Atomics.notify(words, TAIL);
  };
}

export async function receiveFrom<T>(
  ring: SharedArrayBuffer,
  count: number,
  take: (value: T, index: number) => void,
): Promise<void> {
  const words = new Int32Array(ring);
  const bytes = Buffer.from(ring);
  // A pending `waitAsync` does not keep the process alive.
  const hold = setInterval(() => {}, 2 ** 30);
  for (let head = 0; head < count; head++) {
    while (Atomics.load(words, TAIL) === head) {
      Atomics.store(words, RECEIVER_SLEEPS, 1);
      await Atomics.waitAsync(words, TAIL, head).value;
    }
    const at = cellAt(head);
    const value = JSON.parse(bytes.toString("utf8", at + 1, at + 1 + bytes[at]));
    Atomics.store(words, HEAD, head + 1);
    if (Atomics.exchange(words, SENDER_SLEEPS, 0)) Atomics.notify(words, HEAD);
    take(value, head);
  }
  clearInterval(hold);
}
