import type { Message } from "../codec/message.js";
import type { ChannelError } from "../errors.js";
import type { OfferingSteps, Steps } from "../flavor/steps.js";
import type { Call } from "./call.js";
import type { WaitList } from "./wait-list.js";

/** One operation on one endpoint. A plain call has one arm, a select several. */
export abstract class Arm {
  call!: Call;
  previous: Arm | undefined = undefined;
  next: Arm | undefined = undefined;
  /** What a sending arm would send next. */
  message: Message | undefined = undefined;

  constructor(
    readonly list: WaitList,
    /** Set if the arm waits by leaving an offer. */
    readonly offerSteps: OfferingSteps | undefined,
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

  /** Adds what the caller needs to know to the error that cancels the call. */
  explain(error: ChannelError): ChannelError {
    return error;
  }
}
