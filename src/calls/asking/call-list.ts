import type { Call } from "./call.js";

/** Calls in order, any of which can be removed at no cost. A call is in one list at a time. */
export class CallList {
  first: Call | undefined = undefined;
  private last: Call | undefined = undefined;

  append(call: Call): void {
    call.previous = this.last;
    if (this.last === undefined) this.first = call;
    else this.last.next = call;
    this.last = call;
  }

  prepend(call: Call): void {
    call.next = this.first;
    if (this.first === undefined) this.last = call;
    else this.first.previous = call;
    this.first = call;
  }

  remove(call: Call): void {
    const { previous, next } = call;
    if (previous === undefined) this.first = next;
    else previous.next = next;
    if (next === undefined) this.last = previous;
    else next.previous = previous;
    call.previous = call.next = undefined;
  }

  toArray(): Call[] {
    const calls: Call[] = [];
    for (let call = this.first; call !== undefined; call = call.next) calls.push(call);
    return calls;
  }
}
