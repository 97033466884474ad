// One call that may have to wait, for every kind of channel and for select. blocking.ts and promised.ts drive it.
//
// Exactly one arm takes effect. Only this thread attempts arms, one at a time. The one step that a peer can
// take for it is to accept a rendezvous offer, so a call has at most one offer out, and withdraws it before
// it attempts any arm or gives up. If the withdrawal comes too late, that arm has won.

import type { Message } from "../codec/message.js";
import type { ChannelError } from "../errors.js";
import type { OfferingSteps, Steps } from "../flavor/steps.js";
import { isExiting } from "../host/exit.js";
import { isOverdue, spend } from "../host/fairness.js";
import { randomBelow } from "../host/random.js";
import { timedOut } from "./options.js";
import type { Place, WaitList } from "./wait-list.js";

const enum Forced {
  /** So that a long batch with an eager peer cannot keep the thread. */
  MaxPolls = 4,
}

/** One operation on one endpoint. A plain call has one arm, a select several. */
export abstract class Arm implements Place {
  call!: Call;
  previous: Place | undefined = undefined;
  next: Place | undefined = undefined;
  /** What a sending arm would send next. */
  message: Message | undefined = undefined;
  /** A peer has accepted its offer. */
  isAccepted = false;

  constructor(
    readonly list: WaitList,
    /** Set if the arm waits by leaving an offer. */
    readonly offerSteps: OfferingSteps | undefined,
    /** Its result may be a message that has left the channel. */
    readonly takes = false,
  ) {}

  /** True once the operation has taken effect or has failed for good. Never waits, and runs no user code. */
  abstract attempt(): boolean;

  /** Could `attempt` succeed now? Safe to park on. */
  abstract isReady(offering: Steps | undefined): boolean;

  /** Returns or throws the outcome, straight after `attempt` succeeds. May run a user's decoder. */
  abstract result(): unknown;

  /** The last check, after `isReady`. */
  mayPark(): boolean {
    return true;
  }

  /** It has had its turn and must go on waiting. */
  noteMiss(): void {}

  /** Its call has ended, in whatever way. */
  release(): void {}

  /** Adds what the caller needs to know to the error that cancels the call. */
  explain(error: ChannelError): ChannelError {
    return error;
  }

  close(error: () => ChannelError, looksFirst: boolean): void {
    if (looksFirst) this.call.poll();
    this.call.cancel(() => this.explain(error()), this);
  }
}

/** Turns a finished call into what its caller gets, or throws. */
export type Presenter = (call: Call) => unknown;

export const presentOutcome: Presenter = (call) => {
  const { outcome } = call;
  call.outcome = undefined;
  if (call.ok) return outcome;
  throw outcome;
};

export class Call {
  isDone = false;
  ok = false;
  outcome: unknown = undefined;
  /** The arm that the outcome is about. None for a timeout or an abort. */
  winner: Arm | undefined = undefined;
  /** Set while a promise waits for this call. */
  onDone: (() => void) | undefined = undefined;
  signal: AbortSignal | undefined = undefined;
  /** A long attempt may stop part-way, if the event loop is overdue. */
  mayYield = false;
  /** Some arm takes. */
  takes = false;
  /** For spinning.ts. */
  spinRounds = 0;
  private isListed = false;
  private offered: Arm | undefined = undefined;
  private offers = 0;

  constructor(
    readonly arms: Arm[],
    /** The first arm that is ready wins, not one drawn at random. */
    private readonly isBiased = false,
  ) {
    for (const arm of arms) {
      arm.call = this;
      this.takes ||= arm.takes;
    }
  }

  /** Takes a place behind the calls pending on its endpoints. Needed before any other code runs on this thread. */
  enlist(): void {
    this.isListed = true;
    for (const arm of this.arms) arm.list.add(arm);
  }

  hasTurn(arm: Arm): boolean {
    const { head } = arm.list;
    return head === undefined || head.call === this;
  }

  /** Could `poll` get further now? Safe to park on. */
  isReady(): boolean {
    const { arms } = this;
    const offering = this.offered?.offerSteps;
    for (let index = 0; index < arms.length; index++) {
      if (this.hasTurn(arms[index]) && arms[index].isReady(offering)) return true;
    }
    return false;
  }

  /** Finishes the call if an arm can complete, and otherwise leaves an offer where one is needed. */
  poll(): boolean {
    const mayAct = this.offered === undefined || this.isReady();
    if (mayAct && (this.retractOffer() || this.attemptArms())) return true;
    const { arms } = this;
    // A biased call's arms are not shuffled, so its offer moves on by one each time.
    const first = this.isBiased && mayAct ? this.offers++ : 0;
    for (let index = 0; index < arms.length; index++) {
      const arm = arms[(first + index) % arms.length];
      if (arm === this.offered || !this.hasTurn(arm)) continue;
      if (this.offered === undefined && arm.offerSteps?.offer(arm.message)) this.offered = arm;
      else arm.noteMiss();
    }
    return false;
  }

  attemptArms(): boolean {
    const { arms } = this;
    for (let index = 0; index < arms.length; index++) {
      if (this.isBiased && index > 0) {
        // The earlier arms are tried after this one is seen to be ready, in case one became so just before it.
        if (!arms[index].isReady(undefined)) continue;
        for (let earlier = 0; earlier < index; earlier++) if (this.attemptArm(arms[earlier])) return true;
      }
      if (this.attemptArm(arms.length > 1 && !this.isBiased ? drawNext(arms, index) : arms[index]))
        return true;
    }
    return false;
  }

  /** True if it came too late, and the call is done. The next `poll` offers again, perhaps on another arm. */
  retractOffer(): boolean {
    const arm = this.offered;
    if (arm === undefined) return false;
    this.offered = undefined;
    arm.isAccepted = !(arm.offerSteps as OfferingSteps).withdraw();
    return arm.isAccepted && arm.attempt() && this.complete(arm);
  }

  /** With offers to make on several channels, the one offer must move among them. */
  mustRotateOffer(): boolean {
    return this.arms.length > 1 && this.arms.filter((arm) => arm.offerSteps !== undefined).length > 1;
  }

  /** Acts for a call that is pending. If a promise waits for it and it cannot finish, parks or defers it. */
  advance(mayYield: boolean): void {
    if (this.isDone) {
      this.leaveLists(this.winner);
      return;
    }
    try {
      // The abort's event may not have reached this call yet.
      if (this.signal?.aborted) throw this.signal.reason;
      // Its promise would never hand the message over.
      if (isExiting && this.takes && this.onDone) throw undefined;
      this.mayYield = mayYield;
      for (let polls = 0; ; polls++) {
        if ((mayYield ? isOverdue : polls >= Forced.MaxPolls) && this.onDone && this.isReady()) break;
        if (this.poll() || this.onDone === undefined) return;
        for (const arm of this.arms) arm.list.watch();
        if (this.mayPark()) return;
        spend();
      }
      for (const arm of this.arms) if (this.hasTurn(arm)) arm.list.defer();
    } catch (error) {
      this.fail(error);
    }
  }

  /** After announcing: true if nothing can be done until a wake word is woken. */
  mayPark(): boolean {
    const { arms } = this;
    if (this.isReady()) return false;
    for (let index = 0; index < arms.length; index++) {
      if (this.hasTurn(arms[index]) && !arms[index].mayPark()) return false;
    }
    return true;
  }

  /** Fails the call, unless a peer has just completed it. `reason` runs only then, when its counts are final. */
  cancel(reason: () => unknown, about?: Arm): void {
    if (this.isDone || this.retractOffer()) return;
    this.leaveLists(about);
    this.ok = false;
    this.outcome = reason();
    this.onDone?.();
  }

  fail(error: unknown): void {
    this.cancel(() => error);
  }

  timeOut(): void {
    const { arms } = this;
    this.cancel(() => (arms.length === 1 ? arms[0].explain(timedOut()) : timedOut()));
  }

  private attemptArm(arm: Arm): boolean {
    return this.hasTurn(arm) && arm.attempt() && this.complete(arm);
  }

  private complete(arm: Arm): true {
    // First, since `result` may run a decoder that uses this endpoint.
    this.leaveLists(arm);
    try {
      this.outcome = arm.result();
      this.ok = true;
    } catch (error) {
      this.outcome = error;
      this.ok = false;
    }
    this.onDone?.();
    return true;
  }

  private leaveLists(winner: Arm | undefined): void {
    this.isDone = true;
    this.winner = winner;
    const { arms } = this;
    for (let index = 0; index < arms.length; index++) {
      arms[index].release();
      if (this.isListed) arms[index].list.remove(arms[index]);
    }
    this.isListed = false;
  }
}

/** One step of a Fisher–Yates shuffle, so each ready arm is equally likely to be tried first. */
function drawNext(arms: Arm[], index: number): Arm {
  const drawn = index + randomBelow(arms.length - index);
  const arm = arms[drawn];
  arms[drawn] = arms[index];
  arms[index] = arm;
  return arm;
}
