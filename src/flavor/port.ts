import type { Message } from "../codec/message.js";
import type { Inbox } from "../memory/spare.js";

export const enum Overwrite {
  Sent,
  /** Sent, and the message that it evicted is in the inbox. */
  Evicted,
  NoSpillSpace,
}

/** One endpoint's side of an algorithm: only steps that never wait. */
export interface Port {
  readonly inbox: Inbox;
  /** False if there is no room, or the receivers are gone. */
  trySend(message: Message): boolean;
  /** Takes the next message into the inbox, where it stays until `clearInbox` or the next step. */
  tryRecv(): boolean;
  clearInbox(): void;
  /**
   * Could a step succeed now? `message` is what a sender would send. Uses only atomic reads, so it is safe
   * to park on. `offering` is the port on which the same call has an offer out.
   */
  isReady(message: Message | undefined, offering: Port | undefined): boolean;
  /** The last check after announcing; see `wakeAfterSwap`. False if a step could succeed after all. */
  mayPark(message: Message | undefined): boolean;
  length(): number;
}

/** A port that moves a number between the register (see staged.ts) and the channel with no message in between. */
export interface NumberPort extends Port {
  /** A send or a receive, by the port's side. False whenever it would take more than that, for any reason. */
  moveStaged(): boolean;
}

export interface OverwritingPort extends Port {
  overwrite(message: Message): Overwrite;
}

/** A port with no buffer. A call that must wait leaves an offer, which a peer completes by itself. */
export interface OfferingPort extends Port {
  readonly hasOffer: boolean;
  /** False if the message needs spill space and there is none. */
  offer(message: Message | undefined): boolean;
  /** Takes the offer back. False if a peer has accepted it: the next `trySend` or `tryRecv` then succeeds. */
  withdraw(): boolean;
}
