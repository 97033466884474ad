import type { Views } from "../../views.js";
import type { Message } from "../message.js";
import { TextFormat, tryWriteLatin1, writeWideText } from "../text.js";
import { Count, Tag } from "./format.js";

/** Appends primitives to a message. It claims only bytes that it will use, so an exact fit passes. */
export class Output {
  declare readonly message: Message;
  declare views: Views;
  declare at: number;
  /** Claims up to here are within both the scratch and the limit. */
  declare end: number;

  constructor(message: Message) {
    this.message = message;
    this.views = message.scratch;
    this.at = 0;
    this.end = Math.min(message.limit, message.scratch.u8.length);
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
    this.views = this.message.reserve(bytes);
    this.end = Math.min(this.message.limit, this.views.u8.length);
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
    const isInteger = (value | 0) === value && !Object.is(value, -0);
    const size = !isInteger ? 9 : value >>> 0 < Tag.SmallInt ? 1 : 5;
    const at = this.claim(size);
    const { data } = this.views;
    if (size === 1) data.setUint8(at, Tag.SmallInt + value);
    else if (size === 5) {
      data.setUint8(at, Tag.Int32);
      data.setInt32(at + 1, value, true);
    } else {
      data.setUint8(at, Tag.Float64);
      data.setFloat64(at + 1, value, true);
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
    const start = this.at;
    const length = value.length;
    if (length < Tag.ShortText) {
      const at = this.tagged(Tag.ShortText + length, length);
      if (tryWriteLatin1(value, this.views, at)) return;
    }
    this.longText(value, start, roomy);
  }

  private longText(value: string, start: number, roomy: boolean): void {
    const { message } = this;
    this.at = start;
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
