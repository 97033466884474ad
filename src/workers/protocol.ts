// What a pool and its workers say to each other. All workers take requests from one channel, and send replies
// into another. Each also has a port, for parcels: values that shared memory cannot hold.

import type { Handle, Receiver, Sender } from "../index.js";

export const enum Limit {
  /** A larger value goes as a parcel. */
  MessageBytes = 1 << 20,
}

/** The shared words: a cache line for the pool, then one for each call in flight. */
export const enum Word {
  /** Set while a request waits for room in the channel. The worker that clears it replies `Room`. */
  WantsRoom = 0,
  PerLine = 16,
  /** From a call's state word (claims.ts) to the count of receipts for its stream. */
  Receipts = 1,
}

/** `lines` is a power of two, and an id's low bits say which of them the call has. */
export const stateWordOf = (id: number, lines: number): number => ((id & (lines - 1)) + 1) * Word.PerLine;

export const enum Mode {
  Stream = 1,
  ReportStart = 2,
  /** `args` is the one argument, and not an array. */
  SoleArgument = 4,
  /** `args` is in a parcel, which the worker that claims the call asks for. */
  InParcel = 8,
}

export interface Request {
  id: number;
  name: string;
  mode: number;
  args: unknown;
}

export const enum Kind {
  Returned,
  Threw,
  Yielded,
  /** The caller is to give a receipt once it has consumed the yields before this. */
  WantsReceipt,
  Started,
  WantsParcel,
  Room,
  /** `id` is the worker's number, and `value` is the invitation's. */
  Ready,
  /** `id` is the worker's number. It sends on its lifeline when what it has printed is out. */
  Flushing,

  /** Added to a kind: the value is in a parcel, and `value` is the number of the worker that posted it. */
  InParcel = 16,
}

export interface Reply {
  id: number;
  kind: number;
  value: unknown;
}

/** The message that makes a worker serve. Some hosts drop it if `expose` has not run yet, so it is repeated. */
export interface Invitation {
  sabchanInvitation: number;
  worker: number;
  concurrency: number;
  lines: number;
  words: Int32Array;
  requests: Handle<Receiver<Request>>;
  replies: Handle<Sender<Reply>>;
  lifeline: Handle<Sender<number>>;
  port: MessagePort;
}

/** The key of the environment data by which a Node worker knows that a pool started it. */
export const POOL_MARK = "sabchan/workers";
