export const Kind = Object.freeze({
  /** The atomics come first. `at` is a word index. */
  Load: 0,
  /** Writes `value`. */
  Store: 1,
  /** Writes `value` if the word holds `detail`. */
  Cas: 2,
  /** Combines the word with `value` by the `Atomics` method named in `detail`. */
  Update: 3,
  /** As Load and Store, but plain. */
  Read: 4,
  Write: 5,
  /** `at` is a byte offset and `value` a length. A write's bytes are in `detail`. */
  ReadBytes: 6,
  WriteBytes: 7,
  /** Joins the word's waiters, on the thread's ticket `detail`, if it holds `value`. */
  Enlist: 8,
  Notify: 9,
  /**
   * Until a ticket in the mask `at` is notified, or the thread's clock reaches `value`.
   * With `detail`, any of them that is ready may be the answer, and so may the clock.
   */
  Sleep: 10,
  /** Until the thread numbered `at` has ended. */
  Join: 11,
  /** The thread has attached its endpoints. Steps before this are not interleaved. */
  Start: 12,
  /** `at` is the call's place in the script, here and in its Return. */
  Call: 13,
  /** The result is in `detail`, and its hash in `value`. */
  Return: 14,
  Exit: 15,
  /** The thread has gone wrong, as `detail` says. `value` is the kind of violation, unless it is "no progress". */
  Fail: 16,
});

const maskOf = (...kinds) => kinds.reduce((mask, kind) => mask | (1 << kind), 0);
const READS = maskOf(Kind.Load, Kind.Cas, Kind.Update, Kind.Read, Kind.ReadBytes);
const WRITES = maskOf(Kind.Store, Kind.Cas, Kind.Update, Kind.Write, Kind.WriteBytes);

let stepsMade = 0;

/** One step of a thread, and a node in the tree of all that the thread has been seen to do. */
export class Step {
  constructor(kind, at, value, detail, call) {
    this.id = ++stepsMade;
    this.kind = kind;
    this.at = at;
    this.value = value;
    this.detail = detail;
    /** The scripted call that it is part of. */
    this.call = call;
    this.parent = undefined;
    /** What the parent step answered, and the bytes if it read some. */
    this.answer = 0;
    this.bytes = undefined;
    this.firstChild = undefined;
    this.sibling = undefined;
    /** Values that other threads have been seen to write too late for this read, but not ordered after it. */
    this.earlyReads = undefined;
  }

  /** The step that follows if this one gets that answer, if known. */
  after(answer) {
    let child = this.firstChild;
    while (child !== undefined && child.answer !== answer) child = child.sibling;
    return child;
  }

  adopt(child, answer, bytes) {
    child.parent = this;
    child.answer = answer;
    child.bytes = bytes;
    child.sibling = this.firstChild;
    this.firstChild = child;
  }

  get touchesMemory() {
    return this.kind <= Kind.Notify;
  }

  get isAtomic() {
    return this.kind <= Kind.Update;
  }

  get reads() {
    return ((READS >> this.kind) & 1) === 1;
  }

  /** Even if only the value that was there. */
  get writes() {
    return ((WRITES >> this.kind) & 1) === 1;
  }

  /** Could it change what another step gets? A notify counts, since it does not commute with a wait on its word. */
  get mayWrite() {
    const { kind } = this;
    if (kind === Kind.Cas) return this.value !== this.detail;
    return this.writes || kind === Kind.Notify;
  }

  get choosesTask() {
    return this.kind === Kind.Sleep && this.detail;
  }

  get isRange() {
    return this.kind === Kind.ReadBytes || this.kind === Kind.WriteBytes;
  }

  get firstWord() {
    return this.isRange ? this.at >> 2 : this.at;
  }

  get lastWord() {
    return this.isRange ? (this.at + this.value - 1) >> 2 : this.at;
  }
}
