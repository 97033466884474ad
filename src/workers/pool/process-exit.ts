// An idle pool lets its process exit. What its workers have printed, or are writing, must not be lost with them.

import { process } from "../../host/node.js";
import { runtime } from "../../host/thread.js";
import { load, wait } from "../../sync/atomics.js";
import { Flush, Notice, Status } from "../threads/invitation.js";
import type { Crew } from "./crew.js";
import { Life } from "./member.js";

const enum Patience {
  /** A worker that is still busy with something does not answer. */
  AnswerMs = 200,
  WritesMs = 31_000,
}

export const openCrews = new Set<Crew>();

let isWatching = false;
let hasRunOutOfWork = false;

function beforeProcessEnds(): void {
  const members = [...openCrews].flatMap((crew) => crew.members());
  // `process.exit` cuts a plain worker's writes short too.
  const flushing = members.filter(
    ({ life, thread }) => hasRunOutOfWork && life === Life.Serving && thread.canExit,
  );
  for (const member of flushing) member.tell(Notice.Flush);
  for (const { thread } of flushing) {
    wait(thread.status, Status.Flush, Flush.Unheard, Patience.AnswerMs);
    if (load(thread.status, Status.Flush) === Flush.Writing)
      wait(thread.status, Status.Flush, Flush.Writing, Patience.WritesMs);
  }
  for (const { thread } of members) thread.readOutput();
}

export function watchProcessExit(crew: Crew): void {
  if (!process?.on || runtime()) return;
  openCrews.add(crew);
  if (isWatching) return;
  isWatching = true;
  process.on("beforeExit", () => (hasRunOutOfWork = true));
  process.on("exit", beforeProcessEnds);
}
