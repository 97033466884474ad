import type { Region } from "../../memory/region.js";
import { announce, wake } from "../../sync/signal.js";
import { watchWord } from "../../sync/watch.js";
import type { Arm } from "./arm.js";

/** By channel id, the lines on this thread that have a send or receive pending. */
const busyLines = new Map<number, Set<Line>>();
const dueLines: Line[] = [];
let runsInProgress = 0;

/** All that a pending `waitAsync` keeps alive. It lets go of an idle line, so a dropped channel is collected. */
class Watch {
  isOn = false;
  line: Line | undefined = undefined;

  start(words: Int32Array, signal: number): void {
    const wakeUp = (): void => {
      this.isOn = false;
      this.line?.pump();
    };
    watchWord(words, signal, announce(words, signal), wakeUp, () => this.line !== undefined);
    this.isOn = true;
  }
}

/** An endpoint's pending calls, in call order. Only the first may act. */
export class Line {
  head: Arm | undefined = undefined;
  /** Orders the lines by when they last won a select. A blocking select parks on the latest. */
  lastWin = 0;
  private tail: Arm | undefined = undefined;
  private readonly watcher = new Watch();

  constructor(
    readonly region: Region,
    /** The word index of the signal that its calls park on. */
    readonly signal: number,
    private readonly movesMessages: boolean,
  ) {}

  add(arm: Arm): void {
    arm.previous = this.tail;
    if (this.tail) this.tail.next = arm;
    else this.head = arm;
    this.tail = arm;
    this.watcher.line = this;
    if (this.head === arm && this.movesMessages) {
      busyLines.set(this.region.id, (busyLines.get(this.region.id) ?? new Set<Line>()).add(this));
    }
  }

  /** If that gives another call its turn, the next `runDueLines` lets it act. */
  remove(arm: Arm): void {
    const { previous, next } = arm;
    arm.previous = arm.next = undefined;
    if (next) next.previous = previous;
    else this.tail = previous;
    if (previous) previous.next = next;
    else this.head = next;
    if (this.head === undefined) {
      this.watcher.line = undefined;
      const lines = busyLines.get(this.region.id);
      if (lines?.delete(this) && lines.size === 0) busyLines.delete(this.region.id);
    } else if (!previous) {
      dueLines.push(this);
    }
  }

  /** Lets pending calls act, in order, until one has to wait. */
  pump(): void {
    dueLines.push(this);
    runDueLines();
  }

  /**
   * Arranges a `pump` for when the signal is next woken; check the condition after this.
   * A watch cannot be cancelled, so one that an earlier call left behind serves the later ones.
   */
  watch(): void {
    if (!this.watcher.isOn) this.watcher.start(this.region.words, this.signal);
  }

  /** Ends a watch that would otherwise last until the channel's next message. */
  dropWatch(): void {
    if (this.watcher.isOn) wake(this.region.words, this.signal);
  }
}

/** A work list, not recursion: each finished call makes the next one due, and there may be millions. */
export function runDueLines(): void {
  runsInProgress++;
  try {
    for (let line = dueLines.pop(); line; line = dueLines.pop()) line.head?.call.advance();
  } finally {
    runsInProgress--;
  }
}

/** Leaves them to a run in progress, if any. A call can close an endpoint as it finishes, and that must not nest. */
export function runDueLinesSoon(): void {
  if (runsInProgress === 0) runDueLines();
}

export function anyCallPending(): boolean {
  return busyLines.size > 0;
}

/** Lets this thread's pending calls on a channel act, for a caller that cannot wait for the event loop. */
export function pumpChannel(region: Region): void {
  for (const line of busyLines.get(region.id) ?? []) dueLines.push(line);
  runDueLines();
}

export function busyLinesOf(region: Region): Iterable<Line> {
  return busyLines.get(region.id) ?? [];
}
