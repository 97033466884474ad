// The bodies of the calls on offer, in a ring of bytes that only the asker writes.

import type { Views } from "../../views.js";
import type { Body } from "../protocol/body.js";
import type { Call } from "./call.js";
import { CallList } from "./call-list.js";

/** The ring is reviewed after this many bytes, and starts again if it can, so that it touches little memory. */
const STRETCH = 1 << 17;

export class Arena {
  /** Oldest first. */
  private readonly holders = new CallList();
  private next: number;
  /** All is free from `next` to here. */
  private limit: number;

  constructor(
    private readonly views: Views,
    private readonly start: number,
    private readonly end: number,
    /** Whether a server may yet read the call's body. */
    private readonly isUnread: (call: Call) => boolean,
  ) {
    this.next = this.limit = start;
  }

  couldHold(body: Body): boolean {
    return body.length <= this.end - this.start;
  }

  /** Sets the call's `bodyAt`. False if there is no room for now. */
  write(call: Call, body: Body): boolean {
    const bytes = (body.length + 15) & -16;
    if (this.holders.first === undefined) {
      this.next = this.start;
      this.limit = Math.min(this.end, this.start + bytes + STRETCH);
    } else if (this.next + bytes > this.limit && !this.makeRoom(bytes)) return false;
    call.bodyAt = this.next;
    this.next += bytes;
    body.copyTo(this.views, call.bodyAt);
    this.holders.append(call);
    return true;
  }

  release(call: Call): void {
    if (call.bodyAt < 0) return;
    call.bodyAt = -1;
    this.holders.remove(call);
  }

  /** Gives the call its own copy of its body, and frees its room. */
  moveOut(call: Call): void {
    const body = call.body as Body;
    if (call.bodyAt >= 0) body.keep(this.views.u8.subarray(call.bodyAt, call.bodyAt + body.length));
    this.release(call);
  }

  private makeRoom(bytes: number): boolean {
    const { holders, start, end, next } = this;
    while (holders.first !== undefined && !this.isUnread(holders.first)) this.release(holders.first);
    const oldest = holders.first?.bodyAt ?? end;
    if (holders.first !== undefined && next <= oldest) {
      this.limit = oldest;
      return next + bytes <= oldest;
    }
    const isFull = next + bytes > end;
    const wanted = isFull || holders.first === undefined ? bytes : 2 * (next - oldest + bytes);
    if (oldest - start >= wanted) {
      this.next = start;
      this.limit = Math.min(oldest, start + bytes + STRETCH);
      return true;
    }
    this.limit = Math.min(end, next + bytes + STRETCH);
    return !isFull;
  }
}
