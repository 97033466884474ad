import { watchWord } from "../host/watch.js";
import type { Region } from "../memory/region.js";
import { announce, wake } from "../sync/wake-word.js";
import type { Arm } from "./arm.js";

/** By channel id, the lists on this thread that have a send or receive pending. */
const busyLists = new Map<number, Set<WaitList>>();
const dueLists: WaitList[] = [];
let runsInProgress = 0;

/** All that a pending `waitAsync` keeps alive. It lets go of an idle list, so a dropped channel is collected. */
class Watch {
  isOn = false;
  list: WaitList | undefined = undefined;

  start(words: Int32Array, wakeWord: number): void {
    const wakeUp = (): void => {
      this.isOn = false;
      this.list?.pump();
    };
    watchWord(words, wakeWord, announce(words, wakeWord), wakeUp, () => this.list !== undefined);
    this.isOn = true;
  }
}

/** An endpoint's pending calls, in call order. Only the first may act. */
export class WaitList {
  head: Arm | undefined = undefined;
  /** Orders the lists by when they last won a select. A blocking select parks on the latest. */
  lastWin = 0;
  private tail: Arm | undefined = undefined;
  private readonly watcher = new Watch();

  constructor(
    readonly region: Region,
    /** The word index of the wake word that its calls park on. */
    readonly wakeWord: number,
    private readonly movesMessages: boolean,
  ) {}

  add(arm: Arm): void {
    arm.previous = this.tail;
    if (this.tail) this.tail.next = arm;
    else this.head = arm;
    this.tail = arm;
    this.watcher.list = this;
    if (this.head === arm && this.movesMessages) {
      busyLists.set(this.region.id, (busyLists.get(this.region.id) ?? new Set<WaitList>()).add(this));
    }
  }

  /** If that gives another call its turn, the next `runDueLists` lets it act. */
  remove(arm: Arm): void {
    const { previous, next } = arm;
    arm.previous = arm.next = undefined;
    if (next) next.previous = previous;
    else this.tail = previous;
    if (previous) previous.next = next;
    else this.head = next;
    if (this.head === undefined) {
      this.watcher.list = undefined;
      const lists = busyLists.get(this.region.id);
      if (lists?.delete(this) && lists.size === 0) busyLists.delete(this.region.id);
    } else if (!previous) {
      dueLists.push(this);
    }
  }

  /** Lets pending calls act, in order, until one has to wait. */
  pump(): void {
    dueLists.push(this);
    runDueLists();
  }

  /**
   * Arranges a `pump` for when the wake word is next woken; check the condition after this.
   * A watch cannot be cancelled, so one that an earlier call left behind serves the later ones.
   */
  watch(): void {
    if (!this.watcher.isOn) this.watcher.start(this.region.words, this.wakeWord);
  }

  /** Ends a watch that would otherwise last until the channel's next message. */
  dropWatch(): void {
    if (this.watcher.isOn) wake(this.region.words, this.wakeWord);
  }
}

/** A work list, not recursion: each finished call makes the next one due, and there may be millions. */
export function runDueLists(): void {
  runsInProgress++;
  try {
    for (let list = dueLists.pop(); list; list = dueLists.pop()) list.head?.call.advance();
  } finally {
    runsInProgress--;
  }
}

/** Leaves them to a run in progress, if any. A call can close an endpoint as it finishes, and that must not nest. */
export function runDueListsSoon(): void {
  if (runsInProgress === 0) runDueLists();
}

export function anyCallPending(): boolean {
  return busyLists.size > 0;
}

/** Lets this thread's pending calls on a channel act, for a caller that cannot wait for the event loop. */
export function pumpChannel(region: Region): void {
  for (const list of busyLists.get(region.id) ?? []) dueLists.push(list);
  runDueLists();
}

export function busyListsOf(region: Region): Iterable<WaitList> {
  return busyLists.get(region.id) ?? [];
}
