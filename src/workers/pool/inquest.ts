// Why a worker ended, from what is known of it, and whether its module is to blame.

import type { Loss } from "../../calls/protocol/notes.js";
import type { Ending } from "../threads/thread.js";
import type { Member } from "./member.js";

/** Deaths in a row, beyond one for each worker, of workers that started no call. More is a broken module. */
const SPARE_DEATHS = 2;

interface Verdict {
  readonly loss: Loss;
  /** It had disposed of its tasks, and nothing went wrong after that. */
  readonly isOrderly: boolean;
}

/** For a worker that threw nothing. Where this has nothing to say, the exit code is all that is known. */
function explain(member: Member, { exitCode, isTerminated }: Ending): Error | undefined {
  if (member.hasRetiredUnready) return new Error("it retired before it could take a call");
  if (isTerminated) return new Error("it was terminated");
  if (!member.hasSaidHello && !exitCode) return new Error("it ended before any expose() took effect");
}

export class Inquest {
  private deathsInARow = 0;

  constructor(private readonly size: number) {}

  judge(member: Member, ending: Ending): Verdict {
    const { exitCode, isTerminated, cause = member.thread.ending.cause } = ending;
    const isOrderly = member.hasLeft && (isTerminated || (cause === undefined && !exitCode));
    const isSuspect = isOrderly ? member.hasRetiredUnready : !isTerminated;
    if (member.hasStartedCall) this.deathsInARow = 0;
    else if (isSuspect && member.hasBeenReady) this.deathsInARow++;
    const isLoadFailure = isSuspect && (!member.hasBeenReady || this.deathsInARow > this.size + SPARE_DEATHS);
    const what = isLoadFailure ? "the worker could not start" : "the worker was lost";
    return { isOrderly, loss: { what, cause: cause ?? explain(member, ending), exitCode, isLoadFailure } };
  }
}
