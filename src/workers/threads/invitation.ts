// What a pool's owner and one of its workers share, apart from the hub.

import type { HubAddress } from "../../calls/protocol/hub.js";
import type { Packed } from "../../calls/protocol/thrown.js";
import type { Port } from "../../host/ports.js";
import { notifyAll, store } from "../../sync/atomics.js";

/** The words of a worker's status. */
export const enum Status {
  /** The worker's `Lifeline`. */
  Lifeline,
  /** On Node and its imitators, the thread's id. The owner writes it. */
  ThreadId = 3,
  /** The number of the invitation that it accepted, which counts from 1. */
  Accepted,
  /** Its token, if it holds a Web Lock. */
  Token,
  /** Counts what it has printed. */
  Printed,
  /** How it is doing with a `Notice.Exit`. */
  Exit,
  Words,
}

export const enum Exit {
  Unheard,
  Begun,
  Done,
}

/** The owner may be blocked on this word, in its process's `exit` event. */
export function announceExit(status: Int32Array, progress: Exit): void {
  store(status, Status.Exit, progress);
  notifyAll(status, Status.Exit);
}

export const enum Notice {
  // From the worker.
  /** It has accepted an invitation. */
  Hello,
  /** It takes calls. */
  Ready,
  /** It has had no call for `idleTimeout`. */
  Idle,
  Retiring,
  /** Its calls have ended, and it is disposing of its tasks. */
  Disposing,

  // From the owner.
  /** Finish the calls that you have, and end. */
  Leave,
  /** You are needed for now. Say so again if you stay idle. */
  Stay,
  /** Take what has been accepted first. */
  Drain,
  /** The process is about to exit. Finish your writes, and end without disposal. */
  Exit,
}

/** What the owner posts to a worker. Some hosts drop a message if `expose` has not run yet, so it may be repeated. */
export interface Invitation {
  readonly sabchanInvitation: number;
  readonly status: Int32Array;
  /** For parcels. */
  readonly port: Port;
  /** For `Report`s. */
  readonly reportPort: Port;
  /** Whether stdout, and stderr, are to go by reports. */
  readonly outputs: readonly boolean[];
  readonly terms: Terms;
  /** For the worker's entry. */
  readonly location?: Location;
}

export interface Terms {
  readonly address: HubAddress;
  readonly seat: number;
  readonly tenancy: number;
  readonly idleTimeout: number;
}

/** A URL, or a path and the folder that it is relative to. */
export type Location = readonly [source: string, folder: string | undefined];

/** What a Node worker has printed, or how it ended. A blocked owner can read these, though it gets no events. */
export type Report =
  | readonly ["redirected"]
  | readonly [stream: "stdout" | "stderr", chunk: string | Uint8Array, encoding: string]
  | readonly ["exit", exitCode: number, uncaught: Packed | undefined];

/** Environment data that a Node worker, and its own workers, inherit from the pool that started it. */
export interface Ancestry {
  readonly status: Int32Array;
  /** The sources of that pool and of those above it. */
  readonly sources: readonly string[];
}

export const ANCESTRY = "sabchan/workers";

/** One for each thread, whichever copies of the library it has loaded. */
export interface WorkerState {
  /** Set by the entry, or by the first `expose` that gets one. */
  invitation?: Invitation;
  /** The URL and the path of the worker's module. */
  main?: readonly string[];
  /** The last that was exposed, and how the library that was given it goes on. */
  exposed?: object;
  proceed?: () => void;
  /** Once it has begun to serve. */
  member?: { adopt(exposed: object): void; retire(): void };
  isRetired?: boolean;
  renewLifeline?: () => void;
}

export function workerState(): WorkerState {
  const key = Symbol.for("sabchan.worker");
  if (!(key in globalThis)) Object.defineProperty(globalThis, key, { value: {} });
  return Reflect.get(globalThis, key);
}
