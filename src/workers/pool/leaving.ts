// Asking a closing pool's workers to leave, and how long one that has been asked may take before it is terminated.

import type { Asker } from "../../calls/asking/asker.js";
import { Phase } from "../../calls/protocol/layout.js";
import { Notice } from "../threads/invitation.js";
import type { Crew } from "./crew.js";
import { Life, type Member } from "./member.js";

const enum Patience {
  /** To answer, when it has no call. Something else may be keeping its thread busy. */
  AnswerMs = 1000,
  /** For a cancelled call, where `cancelGrace` is Infinity. */
  EndlessGraceMs = 2000,
  /** Beyond the grace, for the last calls to be handed over. */
  LoadMs = 5000,
  /** For `start` to finish, so that what it opened is disposed of. */
  StartMs = 10_000,
  /** A little more than a worker itself waits for its writes. */
  ExitMs = 35_000,
}

function patienceFor(owner: Asker, member: Member): number {
  const { cancelGrace } = owner.hub.address;
  if (member.life === Life.Left) return Patience.ExitMs;
  if (member.isDisposing) return Infinity;
  if (member.hasSaidHello && !member.hasBeenReady) return Patience.StartMs;
  if (owner.crowd.load() === 0) return Patience.AnswerMs;
  return cancelGrace === Infinity ? Patience.EndlessGraceMs : cancelGrace + Patience.LoadMs;
}

export function endIfOverdue(owner: Asker, crew: Crew, member: Member, now: number): void {
  // This thread may have been too busy to hear its answer.
  while (member.link.read());
  if (member.life === Life.Leaving && owner.hub.hasRunningCall(member.seat)) member.progressAt = now;
  else if (now - member.progressAt > patienceFor(owner, member)) {
    // What is still loading has nothing to dispose of, and a cancelled call has had its grace.
    const isMeant = !member.hasSaidHello || owner.crowd.load() > 0;
    crew.lose(
      member,
      { cause: new Error("it did not end when it was asked to"), isTerminated: true },
      isMeant,
    );
  }
}

/**
 * Once the owner's own calls have ended. The workers first take what the guests have had accepted, and if one dies or
 * retires instead, another round takes the rest. Each further round needs a call to have started, so they are finite.
 */
export async function dismissAll(owner: Asker, crew: Crew): Promise<void> {
  const hasGuestCalls = (): boolean => owner.hub.phase !== Phase.Closed && owner.crowd.load() > owner.load;
  for (let round = 0; ; round++) {
    if (hasGuestCalls()) {
      crew.isDisbanded = false;
      crew.growTo(1);
    }
    crew.isDisbanded = true;
    for (const { reject } of crew.waiters.splice(0)) reject(owner.closedError());
    const asked = crew.members().filter(({ isWorking }) => isWorking);
    for (const member of asked) member.leave(Notice.Drain);
    crew.recount();
    owner.schedule();
    await Promise.all(crew.stopping);
    const hasDrained = asked.length > 0 && asked.every(({ hasLeft, isRetiring }) => hasLeft && !isRetiring);
    const isStuck = round > 0 && !asked.some(({ hasStartedCall }) => hasStartedCall);
    if (hasDrained || isStuck || !hasGuestCalls()) return;
  }
}
