// An idle pool lets its process exit. What its workers have printed, or are writing, must not be lost with them.

import { process } from "../../host/node.js";
import { wait } from "../../sync/atomics.js";
import { Exit, Notice, Status } from "../threads/invitation.js";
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
  const exiting = members.filter(
    ({ life, thread }) => hasRunOutOfWork && life === Life.Serving && thread.canExit,
  );
  for (const member of exiting) member.tell(Notice.Exit);
  for (const { thread } of exiting) {
    wait(thread.status, Status.Exit, Exit.Unheard, Patience.AnswerMs);
    wait(thread.status, Status.Exit, Exit.Begun, Patience.WritesMs);
  }
  for (const { thread } of members) thread.readOutput();
}

export function watchProcessExit(crew: Crew): void {
  if (!process?.on) return;
  openCrews.add(crew);
  if (isWatching) return;
  isWatching = true;
  process.on("beforeExit", () => {
    hasRunOutOfWork = true;
    // After the program's own listeners, which may still make blocking calls.
    process?.off("exit", beforeProcessEnds);
    process?.on("exit", beforeProcessEnds);
  });
  process.on("exit", beforeProcessEnds);
}
