// What the two ends of a link say to each other. A frame is a kind, some flags, an id, and perhaps a value.

export const enum Kind {
  /** Fills the end of a pipe. */
  Padding,

  // About a call, to its asker.
  Returned,
  Threw,
  Yielded,
  /** The asker is to send a Receipt once it has consumed the yields before this. */
  WantsReceipt,
  Started,
  /** The body is not in the arena, and the asker is to send it. */
  Fetch,

  // About a run, to its server.
  Body,
  Receipt,
  /** A signal among the arguments has aborted. The label says which. */
  Abort,
  Cancel,

  // A call that has no line. Its id is below 0.
  /** The label is a function's name. */
  Request,
  /** The label is the id of the call that had the callback, and the first value says which of them it is. */
  Callback,
  /** What a worker's `start` is given. It is never answered, so its callbacks and signals last. */
  Setup,

  /** For the thread's own sake. The id says what it means. */
  Notice,
  Mask = 15,
}

export const enum Flag {
  /** The codec's `format`. */
  FormatShift = 4,
  FormatMask = 3,
  /** Part of the value has gone ahead, by port. */
  HasParcel = 1 << 6,
  /** The values were too deep for the codec, and the only one is the list of them. */
  IsListed = 1 << 7,
  /** There are signals or callbacks among the values. */
  HasLive = 1 << 8,
  Stream = 1 << 9,
  ReportStart = 1 << 10,
  /** On a line: the server is to fetch the body. */
  MustFetch = 1 << 11,
  /** The asker is blocked until this call ends. */
  Blocking = 1 << 12,
  /** The asker made this call on hearing of the last, so another is worth a spin. */
  Eager = 1 << 13,
  /** Never sent. On a run: its own thread is blocked until it ends. */
  BlocksThisThread = 1 << 14,
  /** Nobody waits for the call, so it does not keep the process alive. */
  Standing = 1 << 15,
  /** What was marked with `transfer` has gone to a server, so the call cannot be offered again. */
  HasMoved = 1 << 16,
  /** A run made this call, and may hold a place until it ends. */
  Nested = 1 << 17,
}

/** A generator pauses while this many of its WantsReceipt frames are unanswered. */
export const BATCHES_AHEAD = 2;
