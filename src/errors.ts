/** Why a channel call failed. */
export type ChannelErrorCode =
  | "DISCONNECTED"
  | "PEER_LOST"
  | "CLOSED"
  | "TIMEOUT"
  | "TOO_LARGE"
  | "ENCODE"
  | "DECODE"
  | "BAD_HANDLE"
  | "REGION_IN_USE"
  | "EXHAUSTED"
  | "UNSUPPORTED";

const BRAND = Symbol.for("sabchan.ChannelError");

/**
 * Every failure but a wrong argument. `instanceof` holds across bundled copies of the library.
 *
 * @example
 * try { await rx.recv({ timeout: 50 }); }
 * catch (error) { if (!(error instanceof ChannelError && error.code === "TIMEOUT")) throw error; }
 */
export class ChannelError extends Error {
  override readonly name = "ChannelError";
  readonly code: ChannelErrorCode;
  /** From a failed send: the value that was not sent. */
  declare value?: unknown;
  /** From `sendMany` and its other forms: how many values were sent before the failure. */
  declare sent?: number;
  /** From `sendOverwrite`: what it evicted before it failed, if anything. */
  declare evicted?: readonly unknown[];
  /** From `PEER_LOST`: the exit code of the worker that was lost, if the host told it. */
  declare exitCode?: number;

  constructor(code: ChannelErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
    Object.defineProperty(this, BRAND, { value: true });
  }

  /** @internal */
  static override [Symbol.hasInstance](value: unknown): boolean {
    // biome-ignore-start lint/complexity/noThisInStatic: a subclass must keep the ordinary prototype test
    if (this === ChannelError) return BRAND in Object(value);
    return Function.prototype[Symbol.hasInstance].call(this, value);
    // biome-ignore-end lint/complexity/noThisInStatic: as above
  }
}

/** Not enumerable, so that logging the error does not print a message, which may be huge or secret. */
export function withValue(
  error: ChannelError,
  value: unknown,
  key: "value" | "evicted" = "value",
): ChannelError {
  return Object.defineProperty(error, key, { value, configurable: true, writable: true });
}

export function badHandle(reason: string): ChannelError {
  return new ChannelError("BAD_HANDLE", reason);
}

export function damagedRegion(): ChannelError {
  return badHandle("the channel's region is damaged; nothing else may write to it while the channel is open");
}
