import { Flag } from "../protocol/frames.js";
import { type Blocker, block } from "../waiting/blocking.js";
import type { Party } from "../waiting/party.js";
import { addCallerFrames, Call, type Scope } from "./call.js";

const ignore = (): void => {};

/** A call whose caller blocks its thread. */
export class BlockingCall extends Call implements Blocker {
  private isOk = false;
  private hasThrown = false;
  private outcome: unknown = undefined;

  constructor(party: Party, scope: Scope | undefined, name: string) {
    super(party, scope, name, Flag.Blocking, ignore, ignore);
  }

  wait(): unknown {
    if (this.isOpen) block(this.party, this);
    if (this.isOk) return this.outcome;
    throw this.hasThrown ? addCallerFrames(this.outcome, this.wait) : this.outcome;
  }

  dependsOn(thread: number): boolean {
    return this.route?.mayBeServedBy(this, thread) === true;
  }

  checkStuck(blockedMs: number): void {
    const error = this.route?.whyStuck(this, blockedMs);
    if (error) this.cancel(error);
  }

  override endThrown(error: unknown): void {
    this.hasThrown = this.isOpen;
    this.end(false, error);
  }

  protected override settle(isOk: boolean, outcome: unknown): void {
    this.isOk = isOk;
    this.outcome = outcome;
    this.disarm();
  }
}
