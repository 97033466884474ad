import type { Message } from "../codec/message.js";
import type { NumberArray } from "../codec/number-array.js";
import type { Priority } from "../memory/priority.js";
import type { Inbox } from "../memory/spare.js";

export const enum Overwrite {
  Sent,
  /** Sent, and the message that it evicted is in the inbox. */
  Evicted,
  /** There is no room until more is evicted, or the senders have been stopped. */
  Refused,
}

/** One endpoint's side of an algorithm: only steps that never wait. */
export interface Steps {
  readonly inbox: Inbox;
  /** Set where senders compete for room. */
  readonly priority?: Priority;
  /** False if there is no room, the receivers are gone, or the senders have been stopped. */
  trySend(message: Message): boolean;
  /** Takes the next message into the inbox, where it stays until `clearInbox` or the next step. */
  tryRecv(): boolean;
  clearInbox(): void;
  /**
   * Could a step succeed now? `message` is what a sender would send. Uses only atomic reads, so it is safe
   * to park on. `offering` is where the same call has an offer out.
   */
  isReady(message: Message | undefined, offering: Steps | undefined): boolean;
  /** The last check after announcing; see `wakeAfterSwap`. False if a step could succeed after all. */
  mayPark(message: Message | undefined): boolean;
  length(): number;
  /** Makes every later send fail, even one that is under way. Safe to repeat. See stop.ts. */
  seal?(): void;
  /** Leaves in the region whatever the endpoint's next thread needs. */
  beforeTransfer?(): void;
}

/** Steps that move a typed array of numbers as one copy. */
export interface BulkSteps extends Steps {
  /** The cells as an array of the codec's number type. Without it, there are no bulk steps after all. */
  readonly numbers: NumberArray | undefined;
  /** Sends what fits of `values` from `start`, which are of the same type as `numbers`. Returns how many. */
  sendNumbers(values: NumberArray, start: number): number;
  /** Fills `target` from `start` with what is there. Returns how many. */
  recvNumbers(target: NumberArray, start: number): number;
}

/** Steps that move a number between the register (see staged.ts) and the channel with no message in between. */
export interface NumberSteps extends Steps {
  /** A send or a receive, by the endpoint's side. False whenever it would take more than that, for any reason. */
  moveStaged(): boolean;
  /** As `moveStaged`, for as many of `numbers` from `start` as is quick. Returns the next index. */
  moveRun?(numbers: NumberArray, start: number, end: number): number;
}

export interface OverwritingSteps extends Steps {
  /** With `givesWay`, room that is owed to a waiting send counts as taken, while there is anything to evict. */
  overwrite(message: Message, givesWay: boolean): Overwrite;
}

/** The steps of a flavor with no buffer. A call that must wait leaves an offer, which a peer completes by itself. */
export interface OfferingSteps extends Steps {
  readonly hasOffer: boolean;
  /** False if the message needs spill space and there is none. */
  offer(message: Message | undefined): boolean;
  /** Takes the offer back. False if a peer has accepted it: then `endOffer`, or `tryRecv`, which succeeds. */
  withdraw(): boolean;
  /** Ends any offer, even one that a stack overflow left behind. True if it had been accepted. */
  endOffer(): boolean;
}
