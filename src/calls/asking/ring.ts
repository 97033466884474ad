// An asker's lines, as a ring. An id's low bits name its line, and servers take the ids in order. The ring passes over a
// line whose call a server has, but never over one that is on offer to all, which so stays within servers' sight.

import { load, setBits, store } from "../../sync/atomics.js";
import type { Body } from "../protocol/body.js";
import { Flag } from "../protocol/frames.js";
import type { Hub } from "../protocol/hub.js";
import { ID_MASK, Line, SlotField, type SlotLayout } from "../protocol/layout.js";
import { ANY_SEAT, offer, Stage, seatOf, stageOf } from "../protocol/steps.js";
import { Arena } from "./arena.js";
import { type Call, State } from "./call.js";

export class Ring {
  /** Calls that have a line. */
  size = 0;
  readonly arena: Arena;
  /** By line. */
  private readonly calls: (Call | undefined)[] = [];
  private readonly words: Int32Array;
  private readonly mask: number;
  private readonly linesAt: number;
  private tail = 0;

  constructor(
    hub: Hub,
    private readonly layout: SlotLayout,
  ) {
    this.words = hub.words;
    this.mask = layout.lines - 1;
    this.linesAt = layout.at + SlotField.Lines;
    this.arena = new Arena(
      hub.views,
      layout.arenaAt,
      layout.arenaEnd,
      (call) => stageOf(this.wordOf(call)) < Stage.Running,
    );
  }

  lineAt(id: number): number {
    return this.linesAt + (id & this.mask) * Line.Words;
  }

  wordOf(call: Call): number {
    return load(this.words, this.lineAt(call.id));
  }

  find(id: number): Call | undefined {
    const call = this.calls[id & this.mask];
    return call !== undefined && call.id === id ? call : undefined;
  }

  /** Oldest first. */
  toArray(): Call[] {
    const age = (call: Call): number => (this.tail - call.id) & ID_MASK;
    return this.calls.filter((call) => call !== undefined).sort((a, b) => age(b) - age(a));
  }

  /** False if there is no line for it, or no room for its body, for now. */
  tryOffer(call: Call): boolean {
    const { words, arena, mask } = this;
    const body = call.body as Body;
    const id = this.calls[this.tail & mask] === undefined ? this.tail : this.findFreeId();
    if (id < 0) return false;
    if (call.flags & Flag.MustFetch || !arena.couldHold(body)) {
      call.flags |= Flag.MustFetch;
      body.keep();
    } else if (!arena.write(call, body)) return false;
    const at = this.linesAt + (id & mask) * Line.Words;
    words[at + Line.Flags] = call.flags | body.bits;
    words[at + Line.BodyAt] = call.bodyAt;
    words[at + Line.BodyLength] = body.length;
    words[at + Line.Id] = id;
    call.id = id;
    call.state = State.Posted;
    this.calls[id & mask] = call;
    this.size++;
    this.tail = (id + 1) & ID_MASK;
    offer(words, at, id, call.target === undefined ? ANY_SEAT : call.target.seat);
    store(words, this.layout.at + SlotField.Tail, this.tail);
    return true;
  }

  /** Partner: a server takes the call, and then reads its flags. So it fetches, or the asker finds it taken. */
  demandFetch(call: Call): void {
    setBits(this.words, this.lineAt(call.id) + Line.Flags, Flag.MustFetch);
  }

  remove(call: Call): void {
    this.calls[call.id & this.mask] = undefined;
    this.size--;
    this.arena.release(call);
  }

  private findFreeId(): number {
    if (this.size > this.mask) return -1;
    for (let id = this.tail; ; id = (id + 1) & ID_MASK) {
      if (this.calls[id & this.mask] === undefined) return id;
      const word = load(this.words, this.lineAt(id));
      if (stageOf(word) === Stage.Offered && seatOf(word) === ANY_SEAT) return -1;
    }
  }
}
