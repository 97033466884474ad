// `connect`: a caller for any address.

import { Scope } from "../calls/asking/call.js";
import { Caller } from "../calls/asking/caller.js";
import { Guest } from "../calls/asking/guest.js";
import { readAddress } from "../calls/protocol/hub.js";
import type { Address, Connection } from "./types.js";

class GuestCaller extends Caller {
  readonly #guest: Guest;
  readonly #scope: Scope;
  #closing: Promise<void> | undefined;

  constructor(guest: Guest, scope: Scope) {
    super(guest, scope);
    this.#guest = guest;
    this.#scope = scope;
  }

  close(): Promise<void> {
    this.#closing ??= this.#scope.close().then(() => this.#guest.disconnect());
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Vue leaves alone an object that has a tag, and its proxy could not reach the private fields. */
  get [Symbol.toStringTag](): string {
    return "Connection";
  }
}

/**
 * Lets this thread call the functions of a service or a pool, from its address.
 *
 * @example
 * const { callSync } = connect(address);
 * const name = callSync.input("Name?");
 * @throws `BAD_HANDLE` for a damaged address, and `EXHAUSTED` if too many threads are connected.
 */
export function connect<T = Record<string, (...args: unknown[]) => unknown>>(
  address: Address<T>,
): Connection<T> {
  return new GuestCaller(Guest.connect(readAddress(address)), new Scope()) as unknown as Connection<T>;
}
