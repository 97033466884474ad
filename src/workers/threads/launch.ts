// Starts a worker from a pool's source, by the means that the host has.

import { wrongType } from "../../describe.js";
import { process, workerThreads } from "../../host/node.js";
import { allocateShared } from "../../host/support.js";
import { runtime } from "../../host/thread.js";
import { store } from "../../sync/atomics.js";
import { ANCESTRY, type Ancestry, type Location, Status, type Terms, workerState } from "./invitation.js";
import { NodeThread } from "./node-thread.js";
import type { HostWorker, Thread } from "./thread.js";
import { WebThread } from "./web-thread.js";

/** worker/entry.ts, as the build has bundled it. */
declare const WORKER_ENTRY: string;

export type Source = (() => unknown) | { readonly location: Location; readonly options: object | undefined };

const enum Delay {
  WebInvitationMs = 4,
  /** Node keeps a message until there is a listener, so one is lost only to a listener of the module's own. */
  NodeInvitationMs = 250,
}

/** Pools above this thread, made from one source while their threads were loading. More is a loop. */
const MAX_REPEATS = 3;

const nameOf = (source: Source): string => String(typeof source === "function" ? source : source.location);

const ancestry = (): Ancestry | undefined =>
  workerThreads?.getEnvironmentData(ANCESTRY) as Ancestry | undefined;

/** How many of the pools above this thread have the same source. A preload that makes a pool makes it in its own workers too. */
export function countRepeats(source: Source): number {
  return ancestry()?.sources.filter((name) => name === nameOf(source)).length ?? 0;
}

function withoutPreloads(options: object | undefined): object {
  const given = options as { execArgv?: string[]; env?: object } | undefined;
  const { execArgv = process?.execArgv ?? [], env = process?.env } = given ?? {};
  const isPreload = (word = ""): boolean => /^(-r|--require|--import)(=|$)/.test(word);
  const isPreloadsValue = (at: number): boolean =>
    isPreload(execArgv[at - 1]) && !execArgv[at - 1].includes("=");
  const kept = execArgv.filter((word, at) => !isPreload(word) && !isPreloadsValue(at));
  return { ...options, execArgv: kept, env: { ...env, NODE_OPTIONS: "" } };
}

function construct(source: Source, repeats: number): unknown {
  if (repeats >= MAX_REPEATS)
    throw new Error("each worker of this pool uses the same pool again while it loads");
  if (typeof source === "function") return source();
  const [text, folder] = source.location;
  const { options } = source;
  if (!workerThreads) return new Worker(text, { type: "module", ...options });
  if (IS_FOR_BROWSERS) return new workerThreads.Worker(folder ? text : new URL(text), options);
  return new workerThreads.Worker(WORKER_ENTRY, {
    ...(repeats > 0 ? withoutPreloads(options) : options),
    eval: true,
  });
}

/** The thread is booting when this returns, and is then to be given its terms. */
export function launch(source: Source): [thread: Thread, invite: (terms: Terms) => void] {
  const status = new Int32Array(allocateShared(4 * Status.Words));
  const inherited = ancestry();
  const repeats = workerState().member ? 0 : countRepeats(source);
  let worker: HostWorker;
  workerThreads?.setEnvironmentData(ANCESTRY, {
    status,
    sources: [...(inherited?.sources ?? []), nameOf(source)],
  } satisfies Ancestry);
  try {
    worker = construct(source, repeats) as HostWorker;
  } finally {
    workerThreads?.setEnvironmentData(ANCESTRY, inherited);
  }
  if (!worker?.terminate) throw wrongType("what source returns", "a Worker", worker);
  store(status, Status.ThreadId, worker.threadId ?? 0);
  const thread = worker.on
    ? new NodeThread(worker as NodeThread["worker"], status)
    : new WebThread(worker, status);
  const location =
    typeof source === "function" || IS_FOR_BROWSERS || !workerThreads ? undefined : source.location;
  const delayMs = location
    ? Infinity
    : worker.on && !runtime()
      ? Delay.NodeInvitationMs
      : Delay.WebInvitationMs;
  worker.unref?.();
  return [thread, (terms) => thread.invite(terms, delayMs, location)];
}
