import type { Views } from "../../views.js";
import type { Message } from "../message.js";
import { TextFormat, tryWriteLatin1, writeWideText } from "../text.js";
import { Count, Tag } from "./format.js";

const enum Size {
  /** The longest number or short text. */
  Slack = Tag.ShortText,
}

export interface ValueWriter extends Output {
  /** `key` and `via` say where the value is in its parent, should it be refused. */
  value(value: unknown, key: string | number | undefined, via: string): void;
}

/** Appends primitives to a message. */
export class Output {
  views: Views;
  at = 0;
  /** Within the limit, and `Size.Slack` short of the scratch's end: a small value may start here unmeasured. */
  end: number;

  constructor(readonly message: Message) {
    this.views = message.scratch;
    this.end = Math.min(message.limit, message.scratch.u8.length - Size.Slack);
  }

  /** Returns the offset of the next `bytes` bytes. It may replace `views`. */
  claim(bytes: number): number {
    const at = this.at;
    if (at + bytes > this.end) this.grow(at + bytes);
    this.at = at + bytes;
    return at;
  }

  private grow(bytes: number): void {
    this.message.checkFits(bytes);
    this.views = this.message.reserve(bytes + Size.Slack);
    this.end = Math.min(this.message.limit, this.views.u8.length - Size.Slack);
  }

  byte(value: number): void {
    const at = this.claim(1);
    this.views.u8[at] = value;
  }

  /** Writes a tag, and returns the offset of the `bytes` bytes claimed after it. */
  tagged(tag: number, bytes: number): number {
    const at = this.claim(1 + bytes);
    this.views.u8[at] = tag;
    return at + 1;
  }

  align(multiple: number): void {
    while (this.at & (multiple - 1)) this.byte(0);
  }

  count(value: number): void {
    if (value < Count.Wide) this.byte(value);
    else {
      const at = this.tagged(Count.Wide, 4);
      this.views.data.setInt32(at, value, true);
    }
  }

  number(value: number): void {
    const { at } = this;
    if (at > this.end) this.grow(at);
    const { data } = this.views;
    if ((value | 0) !== value || Object.is(value, -0)) {
      data.setUint8(at, Tag.Float64);
      data.setFloat64(at + 1, value, true);
      this.at = at + 9;
    } else if (value >>> 0 < Tag.SmallInt) {
      data.setUint8(at, Tag.SmallInt | value);
      this.at = at + 1;
    } else {
      data.setUint8(at, Tag.Int32);
      data.setInt32(at + 1, value, true);
      this.at = at + 5;
    }
  }

  bigint(value: bigint): void {
    if (BigInt.asIntN(64, value) === value) {
      const at = this.tagged(Tag.BigInt64, 8);
      this.views.data.setBigInt64(at, value, true);
      return;
    }
    const { limit } = this.message;
    const magnitude = value < 0 ? -value : value;
    // Too many digits are refused before they are spelled out.
    if (magnitude >> BigInt(4 * limit)) this.message.checkFits(limit + 1);
    this.byte(Tag.BigInt);
    this.text(magnitude.toString(16), true);
    this.byte(+(value < 0));
  }

  /**
   * UTF-16 is fast but can double mostly-ASCII text. Unless `roomy`, it may waste only the first half of the
   * limit, which leaves the rest of the value its share.
   */
  text(value: string, roomy: boolean): void {
    const { at } = this;
    if (at > this.end) this.grow(at);
    const { length } = value;
    const { views } = this;
    if (length < Tag.ShortText && tryWriteLatin1(value, views, at + 1)) {
      views.data.setUint8(at, Tag.ShortText | length);
      this.at = at + 1 + length;
    } else this.longText(value, roomy);
  }

  private longText(value: string, roomy: boolean): void {
    const { message, at: start } = this;
    this.claim(5);
    this.align(2);
    const at = this.claim(value.length);
    let format = TextFormat.Latin1;
    if (!tryWriteLatin1(value, this.views, at)) {
      format = writeWideText(value, message, at, roomy ? message.limit : message.limit / 2);
      this.at = message.length;
      this.grow(this.at);
    }
    this.views.u8[start] = Tag.Text + format;
    this.views.data.setUint32(start + 1, this.at - at, true);
  }
}
