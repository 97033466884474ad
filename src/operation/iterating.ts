// `for await` over a receiver. An async generator would cost several promises a message.

import { isOverdue, rejectedFairly, resolvedAtOnce, resolvedFairly } from "../host/fairness.js";
import { Call, type Presenter, presentOutcome } from "../wait/call.js";
import { promised } from "../wait/promised.js";
import { runDueListsSoon } from "../wait/wait-list.js";
import type { Core } from "./core.js";
import { isEndOfStream, openInbox, ReceiveArm, requireReceivable, tookAtOnce } from "./receiving.js";

const RETURNED = Symbol();

// With `value` first a result has the engine's own iterator shape, which resolves a promise without a search for `then`.
const presentStep: Presenter = (call) =>
  !call.ok && (call.outcome === RETURNED || isEndOfStream(call.outcome))
    ? { value: undefined, done: true }
    : { value: presentOutcome(call), done: false };

class StepArm extends ReceiveArm {
  constructor(
    core: Core,
    override readonly iterator: object,
  ) {
    super(core);
  }
}

function next<V>(core: Core, iterator: object): Promise<IteratorResult<V, undefined>> {
  try {
    if (!isOverdue && tookAtOnce(core))
      return resolvedAtOnce({ value: openInbox(core, false) as V, done: false });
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
      const pending: Call[] = [];
      for (let place = core.list.head; place; place = place.next) {
        if (place instanceof StepArm && place.iterator === iterator) pending.push(place.call);
      }
      for (const call of pending) call.fail(RETURNED);
      runDueListsSoon();
      return Promise.resolve({ value, done: true });
    },
    [Symbol.asyncIterator]: () => iterator,
  };
  return iterator;
}
