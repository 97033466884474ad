// Receiving one message with a promise: `recv`, and `for await`. An async generator would cost several promises a message.

import type { ChannelError } from "../errors.js";
import { isExiting } from "../host/exit.js";
import {
  isOverdue,
  rejectedFairly,
  resolvedAtOnce,
  resolvedFairly,
  settleFairly,
  spend,
} from "../host/fairness.js";
import { Call, type Presenter, presentOutcome } from "../wait/call.js";
import { checkWait, type WaitOptions } from "../wait/options.js";
import { promised } from "../wait/promised.js";
import { isWorthSpinning } from "../wait/spinning.js";
import { type Place, runDueListsSoon } from "../wait/wait-list.js";
import type { Core } from "./core.js";
import {
  claim,
  Found,
  isEndOfStream,
  look,
  openInbox,
  ReceiveArm,
  requireReceivable,
  tookAtOnce,
} from "./receiving.js";

const enum Fairness {
  /** A wake-up is a task, so the event loop has just had its turn. A few still count, in case a host runs them back to back. */
  WakeUpsPerStep = 16,
}

const RETURNED = Symbol();
let wakeUps = 0;

const endsLoop = (error: unknown): boolean => error === RETURNED || isEndOfStream(error);

/**
 * The short way: a receive with no limits and no call ahead of it, which parks at once. It needs no call and no arm.
 * It only stands at the head of its endpoint's list, so that whatever comes later finds it there.
 */
class LoneReceive implements Place {
  previous: Place | undefined = undefined;
  next: Place | undefined = undefined;
  readonly call = this;

  constructor(
    private readonly core: Core,
    readonly iterator: object | undefined,
    private readonly resolve: (outcome: unknown) => void,
    private readonly reject: (error: unknown) => void,
  ) {
    core.list.add(this);
    try {
      core.list.watch();
      if (core.mayPark()) return;
      spend();
      this.advance(true);
    } catch (error) {
      this.cancel(() => error);
    }
    runDueListsSoon();
  }

  advance(mayYield: boolean): void {
    const { core } = this;
    const { list } = core;
    try {
      // Its promise would never hand the message over.
      if (isExiting) throw undefined;
      while (!(mayYield && isOverdue)) {
        const found = look(core);
        if (found !== Found.Nothing) {
          // First, since a decoder may use this endpoint.
          list.remove(this);
          // See `ReceiveArm.result` for when a view must be copied.
          const value = claim(core, found, !mayYield || !core.isClear());
          this.resolve(this.iterator ? { value, done: false } : value);
          if (!mayYield || ++wakeUps % Fairness.WakeUpsPerStep === 0) spend();
          return;
        }
        list.watch();
        if (core.mayPark()) return;
        spend();
      }
      list.defer();
    } catch (error) {
      this.cancel(() => error);
    }
  }

  cancel(reason: () => unknown): void {
    this.core.list.remove(this);
    // It stays pending, like an unreferenced timer. A rejection would fail a worker that is ending well.
    if (isExiting) return;
    const error = reason();
    if (this.iterator && endsLoop(error)) settleFairly(this.resolve, { value: undefined, done: true });
    else settleFairly(this.reject, error);
  }

  close(error: () => ChannelError): void {
    this.cancel(error);
  }
}

/** `undefined` if the receive needs a call. */
function receiveAlone<V>(core: Core, iterator: object | undefined): Promise<V> | undefined {
  if (isOverdue || core.offerSteps !== undefined || !core.isClear() || isWorthSpinning()) return undefined;
  return new Promise((resolve, reject) => new LoneReceive(core, iterator, resolve as () => void, reject));
}

export function receivePromised<V>(core: Core, wait: WaitOptions | undefined): Promise<V> {
  try {
    if (wait !== undefined) checkWait(wait);
    if (!isOverdue && tookAtOnce(core)) return resolvedAtOnce(openInbox(core, false) as V);
    const alone = wait === undefined && receiveAlone<V>(core, undefined);
    if (alone) return alone;
    requireReceivable(core);
    return promised(new Call([new ReceiveArm(core)]), wait, presentOutcome, core.hangBack());
  } catch (error) {
    return rejectedFairly(error);
  }
}

// With `value` first a result has the engine's own iterator shape, which resolves a promise without a search for `then`.
const presentStep: Presenter = (call) =>
  !call.ok && endsLoop(call.outcome)
    ? { value: undefined, done: true }
    : { value: presentOutcome(call), done: false };

class StepArm extends ReceiveArm {
  constructor(
    core: Core,
    readonly iterator: object,
  ) {
    super(core);
  }
}

function next<V>(core: Core, iterator: object): Promise<IteratorResult<V, undefined>> {
  try {
    if (!isOverdue && tookAtOnce(core))
      return resolvedAtOnce({ value: openInbox(core, false) as V, done: false });
    const alone = receiveAlone<IteratorResult<V, undefined>>(core, iterator);
    if (alone) return alone;
    requireReceivable(core);
    return promised(new Call([new StepArm(core, iterator)]), undefined, presentStep, core.hangBack());
  } catch (error) {
    return isEndOfStream(error) ? resolvedFairly({ value: undefined, done: true }) : rejectedFairly(error);
  }
}

export function iterate<V>(core: Core): AsyncIterableIterator<V> {
  const iterator: AsyncIterableIterator<V> = {
    next: () => next<V>(core, iterator),
    // A consumer such as `Readable.from` may give up during a `next`, which must then take nothing.
    return(value) {
      const pending: Place[] = [];
      for (let place = core.list.head; place; place = place.next) {
        if (place.iterator === iterator) pending.push(place);
      }
      for (const { call } of pending) call.cancel(() => RETURNED);
      runDueListsSoon();
      return Promise.resolve({ value, done: true });
    },
    [Symbol.asyncIterator]: () => iterator,
  };
  return iterator;
}
