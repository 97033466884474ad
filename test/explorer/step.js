export const Kind = Object.freeze({
  /** `at` is a word index. */
  Read: 0,
  /** Writes `value`. */
  Write: 1,
  /** Writes `value` if the word holds `detail`. */
  Cas: 2,
  /** Combines the word with `value` by the `Atomics` method named in `detail`. */
  Update: 3,
  /** `at` is a byte offset and `value` a length. A write's bytes are in `detail`. */
  ReadBytes: 4,
  WriteBytes: 5,
  /** Joins the word's waiters, on the thread's ticket `detail`, if it holds `value`. */
  Enlist: 6,
  Notify: 7,
  /** Until a ticket in the mask `at` is notified, or the thread's clock reaches `value`. */
  Sleep: 8,
  /** Until the thread numbered `at` has ended. */
  Join: 9,
  /** The thread has attached its endpoints. Steps before this are not interleaved. */
  Start: 10,
  Call: 11,
  /** The result is in `detail`, and its hash in `value`. */
  Return: 12,
  Exit: 13,
  /** The thread has gone wrong, as `detail` says. */
  Fail: 14,
});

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

  /** A notify counts, since it does not commute with a wait on its word. */
  get mayWrite() {
    const { kind } = this;
    if (kind === Kind.Cas) return this.value !== this.detail;
    return kind === Kind.Write || kind === Kind.Update || kind === Kind.WriteBytes || kind === Kind.Notify;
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
