// The pool's end of the request channel. A call waits in the backlog until there is room, and is then in flight:
// it has a line of the shared words, from when its request is sent until it is removed.

import { bounded, type Handle, type Receiver, type Sender } from "../index.js";
import { store } from "../sync/atomics.js";
import type { Call } from "./call.js";
import { offer } from "./claims.js";
import { type Request, stateWordOf, Word } from "./protocol.js";

const MAX_ID = (1 << 30) - 1;

let copier: [Sender<Request>, Receiver<Request>] | undefined;

/** Copies by the same rules as sending. */
function copyOf(request: Request): Request {
  copier ??= bounded<Request>(1, { maxSenders: 1, maxReceivers: 1 });
  copier[0].trySend(request);
  return copier[1].tryRecv() as Request;
}

export class Requests {
  readonly sender: Sender<Request>;
  /** Never read, only cloned for workers. */
  readonly #receiver: Receiver<Request>;
  /** By line. */
  readonly #flights: (Call | undefined)[] = [];
  /** The next id of each free line. */
  readonly #freeIds: number[] = [];
  #first: Call | undefined;
  #last: Call | undefined;
  #sent = 0;

  constructor(
    readonly words: Int32Array,
    readonly lines: number,
    maxReceivers: number,
  ) {
    [this.sender, this.#receiver] = bounded<Request>(lines, { maxSenders: 1, maxReceivers });

    for (let id = lines; id < 2 * lines; id++) {
      this.#flights.push(undefined);
      this.#freeIds.push(id);
    }
  }

  newReceiver(): Handle<Receiver<Request>> {
    return this.#receiver.clone().transfer();
  }

  /** How many requests have left the channel. */
  countTaken(): number {
    return this.#sent - this.sender.length;
  }

  find(id: number): Call | undefined {
    const call = this.#flights[id & (this.lines - 1)];
    return call?.id === id ? call : undefined;
  }

  inFlight(): Call[] {
    return this.#flights.filter((call) => call !== undefined);
  }

  /** Newest first, so that removing each in turn never makes room for another to start. */
  all(): Call[] {
    const calls = this.inFlight().sort((a, b) => a.position - b.position);
    for (let call = this.#first; call; call = call.behind) if (call.request) calls.push(call);
    return calls.reverse();
  }

  /** Captures the request, or throws as a send does. */
  add(call: Call, request: Request): void {
    if (this.#first === undefined && this.#send(call, request)) return;
    call.request = copyOf(request);
    if (this.#first) (this.#last as Call).behind = call;
    else this.#first = call;
    this.#last = call;
  }

  remove(call: Call): void {
    const { id } = call;
    const { lines } = this;
    call.id = 0;
    call.request = undefined;
    if (id !== 0) {
      this.#flights[id & (lines - 1)] = undefined;
      this.#freeIds.push(lines + (id + lines > MAX_ID ? id & (lines - 1) : id));
    }
    this.sendBacklog();
  }

  sendBacklog(): void {
    for (let call = this.#first; call; call = this.#first) {
      if (call.request && !this.#send(call, call.request)) return;
      this.#first = call.behind;
      call.request = call.behind = undefined;
    }
    this.#last = undefined;
  }

  close(): void {
    this.sender.close();
    this.#receiver.close();
  }

  /** False if there is no room yet. A reply will come when there may be. */
  #send(call: Call, request: Request): boolean {
    const id = this.#freeIds.pop();
    if (id === undefined) return false;
    let isSent = false;
    try {
      request.id = id;
      call.stateWord = stateWordOf(id, this.lines);
      offer(this.words, call.stateWord, id);
      isSent = this.sender.trySend(request);
      if (!isSent) {
        // Partner: the worker's look at this word, after each request that it takes.
        store(this.words, Word.WantsRoom, 1);
        isSent = this.sender.trySend(request);
      }
    } finally {
      if (!isSent) this.#freeIds.push(id);
    }
    if (!isSent) return false;
    call.id = id;
    call.position = this.#sent++;
    this.#flights[id & (this.lines - 1)] = call;
    return true;
  }
}
