// A few microseconds of polling before a receive that waits, which costs about as much as a whole quick call.

import { EMPTY, type Receiver } from "../index.js";

const enum Poll {
  Tries = 256,
  MaxSkips = 256,
}

/** Polls while that pays. Each miss in a row doubles the number of times that it then only looks once. */
export class Poller {
  #skipsLeft = 0;
  #nextSkips = 0;

  take<T>(receiver: Receiver<T>): T | typeof EMPTY {
    let message = receiver.tryRecv();
    if (message !== EMPTY || this.#skipsLeft-- > 0) return message;
    for (let tries = 0; tries < Poll.Tries && message === EMPTY; tries++) message = receiver.tryRecv();
    this.#skipsLeft = this.#nextSkips =
      message === EMPTY ? Math.min(2 * this.#nextSkips + 1, Poll.MaxSkips) : 0;
    return message;
  }
}
