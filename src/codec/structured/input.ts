import { roundUp, type Views } from "../../views.js";
import { copyBytes } from "../copy.js";
import { damaged } from "../damaged.js";
import { nativeText } from "../native-text.js";
import { sharedBufferById } from "../shared-buffers.js";
import { readLatin1, readText, TextFormat } from "../text.js";
import type { Attached } from "./attacher.js";
import { BufferKind, Contents, Count, Tag, ViewField, viewNames } from "./format.js";

import { Recent, readRecentText } from "./recent-text.js";

const enum Size {
  /** A string cut from a window may keep the whole window alive. */
  Window = 256,
}

type ViewClass = new (buffer: ArrayBufferLike, byteOffset: number, length?: number) => ArrayBufferView;

/** Reads the parts of a message that contain no other values, and never a byte outside it. */
export class Input {
  readonly end: number;
  private readonly start: number;
  /** The buffers made so far, by the offset of their contents, and how much of the message those took. */
  private buffers: Map<number, ArrayBufferLike> | undefined = undefined;
  private contentBytes = 0;
  /** The bytes from `windowAt` as a string, so that one call into the host serves several texts. */
  private window = "";
  private windowAt = 0;
  attached: Attached | undefined = undefined;

  constructor(
    readonly views: Views,
    public at: number,
    length: number,
  ) {
    this.end = at + length;
    this.start = at;
  }

  /** Returns the offset of the next `bytes` bytes, and steps over them. */
  take(bytes: number): number {
    const at = this.at;
    if (bytes > this.end - at) throw damaged("length");
    this.at = at + bytes;
    return at;
  }

  byte(): number {
    if (this.at >= this.end) throw damaged("length");
    return this.views.u8[this.at++];
  }

  /** Steps over the next byte if it is `tag`. */
  skip(tag: Tag): boolean {
    if (this.byte() === tag) return true;
    this.at--;
    return false;
  }

  align(multiple: number): void {
    this.take(-this.at & (multiple - 1));
  }

  private u32(): number {
    return this.views.data.getUint32(this.take(4), true);
  }

  count(): number {
    const first = this.byte();
    return first === Count.Wide ? this.u32() : first;
  }

  text(tag = this.byte()): string {
    const short = tag - Tag.ShortText;
    if (short >= 0 && tag < Tag.SmallInt) return this.shortText(this.take(short), short);
    if (tag < Tag.Text || tag > Tag.Text + TextFormat.Wtf8) throw damaged("tag");
    const length = this.u32();
    this.align(2);
    return readText(this.views, this.take(length), length, tag - Tag.Text);
  }

  shortText(at: number, length: number): string {
    if (length <= Recent.MaxLength) return readRecentText(this.views, at, length);
    if (at + length > this.windowAt + this.window.length) {
      const size = nativeText() ? Math.min(Size.Window, this.end - at) : length;
      this.window = readLatin1(this.views.u8, at, size);
      this.windowAt = at;
    }
    return this.window.substring(at - this.windowAt, at - this.windowAt + length);
  }

  view(): ArrayBufferView {
    const name = viewNames[this.byte()];
    if (name === undefined) throw damaged("view");
    const View = (globalThis as unknown as Record<string, ViewClass>)[name];
    const buffer = this.buffer();
    const byteOffset = this.u32();
    const length = this.u32();
    return new View(buffer, byteOffset, length === ViewField.Tracking ? undefined : length);
  }

  buffer(): ArrayBufferLike {
    const at = this.start + this.u32();
    this.buffers ??= new Map();
    const buffer = this.buffers.get(at) ?? this.contents(at);
    this.buffers.set(at, buffer);
    return buffer;
  }

  private contents(at: number): ArrayBufferLike {
    const first = at + Contents.Bytes;
    if (first > this.end) throw damaged("buffer");
    const { data, u8 } = this.views;
    const detail = data.getFloat64(at + Contents.Detail, true);
    const kind = data.getUint32(at + Contents.Kind, true);
    const length = data.getUint32(at + Contents.ByteLength, true);
    // The running total stops overlapping contents from allocating more than the message holds.
    this.contentBytes += Contents.Bytes + roundUp(length, 8);
    if (
      first + length > this.end ||
      this.contentBytes > this.end - this.start ||
      kind > BufferKind.Attached
    ) {
      throw damaged("buffer");
    }
    if (kind === BufferKind.Fixed) return copyBytes(this.views, first, length).buffer;
    if (kind === BufferKind.Resizable) {
      const buffer = new ArrayBuffer(length, { maxByteLength: detail });
      new Uint8Array(buffer).set(u8.subarray(first, first + length));
      return buffer;
    }
    if (kind === BufferKind.Attached) return this.attachment(detail) as ArrayBufferLike;
    const shared = sharedBufferById(detail);
    if (shared) return shared;
    throw new TypeError(
      "the message refers to a RegionPool that this thread has not attached; attach it first",
    );
  }

  attachment(code: number): object {
    if (this.attached === undefined) throw damaged("attachment");
    return this.attached(code);
  }

  /** Checks that the value and its buffers account for the whole message. */
  finish(): void {
    const { at, end, contentBytes } = this;
    if (contentBytes ? roundUp(at, 8) + contentBytes !== roundUp(end, 8) : at !== end)
      throw damaged("length");
  }
}
