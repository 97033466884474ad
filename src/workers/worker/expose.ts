// `expose` and `retire`: how a module's code meets the pool that started its thread.

import { Alarm } from "../../calls/waiting/alarm.js";
import { wrongType } from "../../describe.js";
import { supervisable } from "../../host/locks.js";
import { holdEventLoop } from "../../host/loop.js";
import { nodeModule, process, workerThreads } from "../../host/node.js";
import { isWebWorker } from "../../host/thread.js";
import { load } from "../../sync/atomics.js";
import {
  ANCESTRY,
  type Ancestry,
  type Invitation,
  Status,
  type WorkerState,
  workerState,
} from "../threads/invitation.js";
import type { StartInfo } from "../types.js";
import { accept } from "./reports.js";
import { WorkerServer } from "./worker-server.js";

/** How long a worker's module may go on loading after one of its imports has exposed something. */
const MAIN_PATIENCE_MS = 5000;

/** A listener would keep a Node worker alive and take its messages, so only a pool's worker gets one. */
function isPoolsNodeWorker(): boolean {
  const ancestry = workerThreads?.getEnvironmentData(ANCESTRY) as Ancestry | undefined;
  const threadId = ancestry && load(ancestry.status, Status.ThreadId);
  return threadId === 0 || threadId === workerThreads?.threadId;
}

/** False on a thread that will get none. */
function awaitInvitation(state: WorkerState): boolean {
  const parent = workerThreads?.parentPort;
  const listen = (message: Invitation | undefined): void => {
    if (state.invitation || message?.sabchanInvitation === undefined) return;
    accept(message, Boolean(parent));
    holdEventLoop();
    parent?.off("message", listen);
    state.proceed?.();
  };
  if (parent && isPoolsNodeWorker()) parent.on("message", listen);
  else if (!parent && (isWebWorker() || isBunWebWorker()))
    addEventListener("message", ({ data }) => listen(data));
  else return false;
  return true;
}

const isBunWebWorker = (): boolean => workerThreads?.isMainThread === false;

/** The URL and the path of the worker's module, where the host tells. */
function findMain(state: WorkerState): readonly string[] | undefined {
  const path = process?.argv[1];
  if (IS_FOR_BROWSERS || state.main || !workerThreads?.parentPort || !path || !/^(\/|\w:)/.test(path))
    return state.main;
  return [nodeModule<{ pathToFileURL(path: string): URL }>("url")?.pathToFileURL(path).href as string, path];
}

/** An import may expose functions of its own. So unless the module itself has spoken, it gets time to. */
function whenMainHasSpoken(state: WorkerState): Promise<unknown> {
  const main = findMain(state);
  const stack = String(new Error().stack);
  if (IS_FOR_BROWSERS || !main || main.some((name) => stack.includes(`${name}:`))) return Promise.resolve();
  return new Promise((resolve) => {
    new Alarm(() => resolve(0), MAIN_PATIENCE_MS);
    // If it fails, the worker ends.
    import(/* webpackIgnore: true */ /* @vite-ignore */ main[0]).then(resolve, () => {});
  });
}

/**
 * Lets a pool call this object's functions, or those that `start` gives once it has run in each worker. Outside a pool's
 * worker it does nothing. Returns its argument.
 *
 * @example
 * export const tasks = expose({ add: (a: number, b: number) => a + b });
 */
export function expose<Setup, Given extends object>(
  start: (setup: Setup, info: StartInfo) => Given,
): (setup: Setup, info: StartInfo) => Given;
export function expose<T extends object>(tasks: T): T;
export function expose(exposed: object): object {
  if (Object(exposed) !== exposed)
    throw wrongType("tasks", "an object of functions, or a function that gives one", exposed);
  const state = workerState();
  if (state.exposed === undefined) {
    if (state.invitation) holdEventLoop();
    else if (!awaitInvitation(state)) return exposed;
  }
  state.exposed = exposed;
  if (state.member) state.member.adopt(exposed);
  else {
    const spoken = whenMainHasSpoken(state);
    state.proceed = async () => {
      await spoken;
      if (!state.invitation) return;
      await supervisable();
      if (state.exposed === exposed) state.member ??= new WorkerServer(state.invitation, exposed);
    };
    state.proceed();
  }
  return exposed;
}

/**
 * In a pool's worker: takes no more calls, finishes those that it has, and is replaced. Elsewhere it does nothing.
 *
 * @example
 * if (process.memoryUsage().heapUsed > 1e9) retire();
 */
export function retire(): void {
  const state = workerState();
  state.isRetired = true;
  state.member?.retire();
}
