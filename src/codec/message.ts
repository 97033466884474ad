import { privateViews, type Views } from "../views.js";
import { copyInto } from "./copy.js";

const enum Size {
  FirstScratch = 1024,
  /** Up to here a word loop beats `set`. */
  WordLoop = 64,
}

/** Thrown by an encoder when a value is over the size or nesting limit. It becomes `TOO_LARGE`. */
export class Oversize extends RangeError {}

/** An encoded value in private memory, on its way into a channel. Encoders fill it; flavors copy it. */
export class Message {
  /** The payload is the first `length` bytes of `scratch`, unless `borrowed` is set. */
  scratch: Views;
  /** A payload that needs no encoding: exactly `length` bytes, valid until the send call returns. */
  borrowed: Uint8Array | undefined = undefined;
  length: number;
  /** 0 to 3. Travels beside the payload, so a codec can name its encoding without spending a byte. */
  format = 0;
  /** The channel's `maxMessageBytes`. */
  limit = 0;
  /** By length in words, views of the start of `scratch`: `set` copies only whole arrays, and `subarray` is slow. */
  private prefixes: Uint8Array[] | undefined = undefined;

  constructor(scratch: Views = privateViews(Size.FirstScratch), length = 0) {
    this.scratch = scratch;
    this.length = length;
  }

  /**
   * Makes `scratch` at least `bytes` long, keeping its content. The channel checks the final `length`
   * against `limit`; an encoder calls `checkFits` itself before it grows for something huge.
   */
  reserve(bytes: number): Views {
    const old = this.scratch;
    if (bytes > old.u8.length) {
      this.scratch = privateViews(Math.max(bytes, old.u8.length * 2));
      this.scratch.u8.set(old.u8);
      this.prefixes = undefined;
    }
    return this.scratch;
  }

  checkFits(bytes: number): void {
    if (bytes > this.limit) {
      throw new Oversize(
        `the message needs at least ${bytes} bytes but maxMessageBytes is ${this.limit}; raise it or send less`,
      );
    }
  }

  /** `at` is 4-byte aligned, and the space there is rounded up to a whole word. */
  copyTo(target: Views, at: number): void {
    const length = this.length;
    if (this.borrowed !== undefined) {
      copyInto(target.u8, at, this.borrowed);
    } else if (length <= Size.WordLoop) {
      const from = this.scratch.i32;
      const to = target.i32;
      const first = at >> 2;
      for (let word = 0; word << 2 < length; word++) to[(first + word) | 0] = from[word];
    } else if (length <= Size.FirstScratch) {
      const words = (length + 3) >> 2;
      this.prefixes ??= new Array(Size.FirstScratch / 4 + 1);
      this.prefixes[words] ??= this.scratch.u8.subarray(0, words * 4);
      target.u8.set(this.prefixes[words], at);
    } else {
      copyInto(target.u8, at, this.scratch.u8.subarray(0, length));
    }
  }

  /** A copy that owns its bytes, for a send that outlives its call. */
  capture(): Message {
    const copy = new Message(this.scratch, this.length);
    copy.borrowed = new Uint8Array(this.borrowed ?? this.scratch.u8.subarray(0, this.length));
    copy.format = this.format;
    return copy;
  }
}

let idle: Message | undefined;

/** Lends the thread's scratch message. A send made from inside an encoder gets another. */
export function borrowMessage(limit: number): Message {
  const message = idle ?? new Message();
  idle = undefined;
  message.length = 0;
  message.format = 0;
  message.limit = limit;
  return message;
}

export function returnMessage(message: Message): void {
  message.borrowed = undefined;
  idle = message;
}
