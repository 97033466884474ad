const versions = globalThis.process?.versions;
export const isBun = versions?.bun !== undefined;
export const isNode = versions?.node !== undefined && !isBun && versions.deno === undefined;

/** A contestant's `unavailable`. */
export function needsNode(major = 20): string | undefined {
  return isNode && Number.parseInt(versions.node, 10) >= major ? undefined : `needs Node ${major} or later`;
}

export function needsBrowser(): string | undefined {
  return "document" in globalThis ? undefined : "needs a browser";
}

const sleeper = new Int32Array(new SharedArrayBuffer(4));

export function sleep(ms: number): void {
  Atomics.wait(sleeper, 0, 0, ms);
}

/** Many-to-many rows send each id below `count` once. This is what the receivers' checksums must add up to. */
export function checksumOfIds(count: number): number {
  let sum = 0;
  for (let id = 0; id < count; id++) sum += scramble(id);
  return sum;
}

/** So that a lost id and a repeated one cannot cancel out. */
export function scramble(id: number): number {
  return Math.imul(id + 1, id + 0x9e3779b1) >>> 8;
}

/** Checks that each sender's ids rise, and sums them. Sender `k` of `n` sends `k`, `k + n`, and so on, plus a half. */
export class Tally {
  checksum = 0;
  private readonly last: Int32Array;

  constructor(private readonly senders: number) {
    this.last = new Int32Array(senders).fill(-1);
  }

  add(value: number): void {
    const id = value | 0;
    const sender = id % this.senders;
    if (value !== id + 0.5 || id <= this.last[sender]) throw new Error(`${value} is torn or out of order`);
    this.last[sender] = id;
    this.checksum += scramble(id);
  }
}

/** Times each round trip by one clock reading. */
export class Stopwatch {
  readonly latenciesUs: Float64Array;
  private last = performance.now();

  constructor(count: number) {
    this.latenciesUs = new Float64Array(count);
  }

  restart(): void {
    this.last = performance.now();
  }

  lap(index: number): void {
    const now = performance.now();
    this.latenciesUs[index] = (now - this.last) * 1000;
    this.last = now;
  }
}
