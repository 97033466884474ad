import type { ChannelError } from "../errors.js";
import { afterTurn } from "../host/fairness.js";
import { holdEventLoop, releaseEventLoop } from "../host/loop.js";
import { watchWord } from "../host/watch.js";
import type { Region } from "../memory/region.js";
import { load } from "../sync/atomics.js";
import { announce, wake } from "../sync/wake-word.js";

/** A pending call's place in one list. */
export interface Place {
  previous: Place | undefined;
  next: Place | undefined;
  /** Set if it is a step of a `for await` loop. */
  readonly iterator?: object | undefined;
  readonly call: {
    advance(mayYield: boolean): void;
    cancel(reason: () => unknown): void;
  };
  /** Its endpoint is closing, and `error` says so. With `looksFirst`, that may be just what it waits for. */
  close(error: () => ChannelError, looksFirst: boolean): void;
}

const enum Recent {
  MaxLists = 8,
  MaxParked = 4,
}

// The lists on this thread that have a send or receive pending. Most waits are over before a map could be
// updated, so a list is filed by its channel's id only when there are many, and those that have parked go first.
const recentLists: WaitList[] = [];
const filedLists = new Map<number, Set<WaitList>>();
const dueLists: WaitList[] = [];
let runsInProgress = 0;

/** All that a pending `waitAsync` keeps alive. It lets go of an idle list, so a dropped channel is collected. */
class Watch {
  isOn = false;
  list: WaitList | undefined = undefined;

  readonly isWanted = (): boolean => this.list !== undefined;
  readonly wakeUp = (): void => {
    this.isOn = false;
    this.list?.pump(true);
  };
}

/** An endpoint's pending calls, in call order. Only the first may act. */
export class WaitList {
  head: Place | undefined = undefined;
  /** Orders the lists by when they last won a select. A blocking select parks on the latest. */
  lastWin = 0;
  /** For spinning.ts. */
  eagerSkips = 0;
  nextEagerSkips = 0;
  /** Its first call could have acted, and waits only for the event loop to have its turn. */
  isDeferred = false;
  private tail: Place | undefined = undefined;
  private readonly watcher = new Watch();
  private isReferenced = true;
  private isHolding = false;
  private isRecent = false;
  /** The wake word as `hasNews` announced it, after which the call now first has looked. Otherwise no word's value. */
  private seen = -1;

  constructor(
    readonly region: Region,
    /** The word index of the wake word that its calls park on. */
    readonly wakeWord: number,
    private readonly movesMessages: boolean,
  ) {}

  add(place: Place): void {
    place.previous = this.tail;
    if (this.tail) this.tail.next = place;
    else this.head = place;
    this.tail = place;
    this.watcher.list = this;
    if (this.head !== place || !this.movesMessages) return;
    this.isRecent = true;
    if (recentLists.push(this) > Recent.MaxLists) this.file();
  }

  /** If that gives another call its turn, the next `runDueLists` lets it act. */
  remove(place: Place): void {
    const { previous, next } = place;
    if (!previous && this.head !== place) return;
    place.previous = place.next = undefined;
    if (!previous) this.seen = -1;
    if (next) next.previous = previous;
    else this.tail = previous;
    if (previous) previous.next = next;
    else this.head = next;
    if (this.head === undefined) {
      this.watcher.list = undefined;
      this.isDeferred = false;
      this.hold(false);
      if (this.leaveRecent()) return;
      const lists = filedLists.get(this.region.id);
      if (lists?.delete(this) && lists.size === 0) filedLists.delete(this.region.id);
    } else if (!previous) {
      dueLists.push(this);
    }
  }

  /** Lets pending calls act, in order, until one has to wait. See `runDueLists`. */
  pump(mayYield: boolean): void {
    dueLists.push(this);
    runDueLists(mayYield);
  }

  /** Arranges a `pump` for when the event loop has had its turn. */
  defer(): void {
    if (this.isDeferred) return;
    this.isDeferred = true;
    afterTurn(() => {
      this.isDeferred = false;
      this.pump(true);
    });
  }

  /**
   * Arranges a `pump` for when the wake word is next woken; check the condition after this.
   * A watch cannot be cancelled, so one that an earlier call left behind serves the later ones.
   */
  watch(): void {
    const { watcher, region, wakeWord } = this;
    if (!watcher.isOn) {
      watchWord(region.words, wakeWord, announce(region.words, wakeWord), watcher.wakeUp, watcher.isWanted);
      watcher.isOn = true;
    }
    this.hold(this.isReferenced);
    if (recentLists.length > Recent.MaxParked) this.file();
  }

  /** Ends a watch that would otherwise last until the channel's next message. */
  dropWatch(): void {
    if (this.watcher.isOn) wake(this.region.words, this.wakeWord);
  }

  /** Whether its pending calls keep the process alive. */
  setReferenced(isReferenced: boolean): void {
    this.isReferenced = isReferenced;
    this.hold(isReferenced && this.head !== undefined);
  }

  /** For a blocked thread, which cannot hear from the watch: may anything have changed since it last asked? */
  hasNews(): boolean {
    const { region, wakeWord } = this;
    if (!this.isDeferred && load(region.words, wakeWord) === this.seen) return false;
    this.seen = announce(region.words, wakeWord);
    this.isDeferred = false;
    return true;
  }

  private leaveRecent(): boolean {
    if (!this.isRecent) return false;
    this.isRecent = false;
    const last = recentLists.pop() as WaitList;
    if (last !== this) recentLists[recentLists.indexOf(this)] = last;
    return true;
  }

  private file(): void {
    const { id } = this.region;
    if (this.leaveRecent()) filedLists.set(id, (filedLists.get(id) ?? new Set<WaitList>()).add(this));
  }

  private hold(isWanted: boolean): void {
    if (isWanted === this.isHolding) return;
    this.isHolding = isWanted;
    if (isWanted) holdEventLoop();
    else releaseEventLoop();
  }
}

/**
 * A work list, not recursion: each finished call makes the next one due, and there may be millions.
 * With `mayYield` they wait for the event loop if it is overdue. A try or blocking form cannot let them.
 */
export function runDueLists(mayYield: boolean): void {
  runsInProgress++;
  try {
    for (let list = dueLists.pop(); list; list = dueLists.pop()) list.head?.call.advance(mayYield);
  } finally {
    runsInProgress--;
  }
}

/** Leaves them to a run in progress, if any. A call can close an endpoint as it finishes, and that must not nest. */
export function runDueListsSoon(): void {
  if (runsInProgress === 0 && dueLists.length > 0) runDueLists(true);
}

export function anyCallPending(): boolean {
  return recentLists.length + filedLists.size > 0;
}

/** Lets this thread's pending calls on a channel act, for a caller that cannot wait. False if it has none. */
export function pumpChannel(region: Region): boolean {
  if (!anyCallPending()) return false;
  const before = dueLists.length;
  for (const list of recentLists) if (list.region.id === region.id) dueLists.push(list);
  for (const list of filedLists.get(region.id) ?? []) dueLists.push(list);
  if (dueLists.length === before) return false;
  runDueLists(false);
  return true;
}

export const enum Company {
  None,
  Idle,
  Active,
}

/** Lets all of this thread's pending calls act, for a call that is about to block, and says how they are. */
export function pumpOthers(blocked: Place["call"]): Company {
  let company = Company.None;
  for (const lists of [recentLists, ...filedLists.values()]) {
    for (const list of lists) {
      if (list.head?.call === blocked) continue;
      company ||= Company.Idle;
      if (!list.hasNews()) continue;
      company = Company.Active;
      dueLists.push(list);
    }
  }
  runDueLists(false);
  return company;
}
