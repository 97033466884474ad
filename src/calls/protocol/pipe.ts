// Frames of any size from one thread to one other, through a ring of bytes. A frame goes in as many pieces as it
// needs, and a piece counts once Tail has passed it. So a writer that is killed leaves no torn frame.

import { copyInto } from "../../codec/copy.js";
import { cas, load, store } from "../../sync/atomics.js";
import { privateViews, type Views } from "../../views.js";
import type { Body } from "./body.js";
import { Kind } from "./frames.js";
import { PipeField } from "./layout.js";

/** A piece's header, in words. Pieces are 16 bytes apart, so a header never meets the ring's end. */
const enum Piece {
  Length,
  FrameLength,
  Id,
  /** The `Kind` and the `Flag`s. */
  Bits,
  Bytes = 16,
}

export function emptyPipe(words: Int32Array, at: number): void {
  for (const field of [PipeField.Tail, PipeField.Head, PipeField.WantsRoom]) store(words, at + field, 0);
}

interface Unsent {
  readonly bits: number;
  readonly id: number;
  readonly bytes: Uint8Array;
  sent: number;
  next: Unsent | undefined;
}

export class PipeWriter {
  /** The outbox: frames that wait for room. A writer never waits itself. */
  unsent: Unsent | undefined = undefined;
  private lastUnsent: Unsent | undefined = undefined;
  private tail = 0;
  /** As last read. */
  private head = 0;

  constructor(
    private readonly views: Views,
    private readonly at: number,
    private readonly capacity: number,
  ) {}

  write(bits: number, id: number, body: Body | undefined): void {
    const length = body === undefined ? 0 : body.length;
    const { capacity } = this;
    const toEnd = capacity - (this.tail & (capacity - 1));
    const padding = Piece.Bytes + length > toEnd ? toEnd : 0;
    const needed = padding + Piece.Bytes + length;
    if (needed > capacity - ((this.tail - this.head) | 0))
      this.head = load(this.views.i32, this.at + PipeField.Head);
    if (this.unsent !== undefined || needed > capacity - ((this.tail - this.head) | 0)) {
      this.enqueue({ bits, id, bytes: body?.keep().bytes ?? new Uint8Array(), sent: 0, next: undefined });
      return;
    }
    if (padding > 0) this.begin(Kind.Padding, 0, padding - Piece.Bytes, 0);
    const at = this.begin(bits, id, length, length);
    body?.copyTo(this.views, at);
    store(this.views.i32, this.at + PipeField.Tail, this.tail);
  }

  /** Sends as much of the outbox as fits. True if any did. */
  flush(): boolean {
    const { views, capacity, tail: before } = this;
    for (let frame = this.unsent, hasAsked = false; frame !== undefined; frame = this.unsent) {
      this.head = load(views.i32, this.at + PipeField.Head);
      const room = Math.min(
        capacity - ((this.tail - this.head) | 0),
        capacity - (this.tail & (capacity - 1)),
      );
      if (room === 0) {
        if (hasAsked) break;
        // Partner: `PipeReader.release`, which moves Head and then looks at this word.
        store(views.i32, this.at + PipeField.WantsRoom, 1);
        hasAsked = true;
        continue;
      }
      hasAsked = false;
      // Short enough for the reader to copy one piece out while the next goes in.
      const piece = frame.bytes.subarray(frame.sent, frame.sent + Math.min(room, capacity / 4) - Piece.Bytes);
      copyInto(views.u8, this.begin(frame.bits, frame.id, piece.length, frame.bytes.length), piece);
      store(views.i32, this.at + PipeField.Tail, this.tail);
      frame.sent += piece.length;
      if (frame.sent === frame.bytes.length) this.unsent = frame.next;
    }
    if (this.unsent === undefined) this.lastUnsent = undefined;
    return this.tail !== before;
  }

  private enqueue(frame: Unsent): void {
    if (this.lastUnsent) this.lastUnsent.next = frame;
    else this.unsent = frame;
    this.lastUnsent = frame;
    this.flush();
  }

  /** Writes a piece's header, and returns where its bytes go. */
  private begin(bits: number, id: number, length: number, frameLength: number): number {
    const words = this.views.i32;
    const at = this.at + PipeField.Bytes + ((this.tail & (this.capacity - 1)) >> 2);
    words[at + Piece.Length] = length;
    words[at + Piece.FrameLength] = frameLength;
    words[at + Piece.Id] = id;
    words[at + Piece.Bits] = bits;
    this.tail = (this.tail + Piece.Bytes + ((length + 15) & -16)) | 0;
    return 4 * at + Piece.Bytes;
  }
}

export class PipeReader {
  // The frame that `peek` has found.
  bits = 0;
  id = 0;
  source: Views;
  sourceAt = 0;
  length = 0;

  /** How far there is to read, as `hasNews` last saw it. */
  private tail = 0;
  private head = 0;
  /** Head, as the writer can see it. */
  private released = 0;
  private hasFrame = false;
  /** Of a frame that comes in pieces. */
  private gathered = 0;

  constructor(
    private readonly views: Views,
    private readonly at: number,
    private readonly capacity: number,
  ) {
    this.source = views;
  }

  hasNews(): boolean {
    this.tail = load(this.views.i32, this.at + PipeField.Tail);
    return this.tail !== this.head || this.hasFrame;
  }

  /** True if a whole frame is there. It stays until `skip`. */
  peek(): boolean {
    const { views } = this;
    const words = views.i32;
    while (!this.hasFrame && this.head !== this.tail) {
      const at = this.at + PipeField.Bytes + ((this.head & (this.capacity - 1)) >> 2);
      const length = words[at + Piece.Length];
      this.head = (this.head + Piece.Bytes + ((length + 15) & -16)) | 0;
      this.bits = words[at + Piece.Bits];
      if (this.bits === Kind.Padding) continue;
      this.id = words[at + Piece.Id];
      this.length = words[at + Piece.FrameLength] >>> 0;
      this.sourceAt = 4 * at + Piece.Bytes;
      this.hasFrame = (length === this.length && this.source === views) || this.gather(length);
    }
    return this.hasFrame;
  }

  skip(): void {
    this.hasFrame = false;
    this.source = this.views;
  }

  /** Gives the writer back what has been read, a quarter of the ring at a time. True if it is to be rung. */
  release(): boolean {
    if (this.hasFrame || ((this.head - this.released) | 0) < this.capacity >> 2) return false;
    const words = this.views.i32;
    this.released = this.head;
    store(words, this.at + PipeField.Head, this.head);
    return cas(words, this.at + PipeField.WantsRoom, 1, 0);
  }

  /** True if that was the last piece. */
  private gather(length: number): boolean {
    if (this.source === this.views) this.source = privateViews(this.length);
    copyInto(this.source.u8, this.gathered, this.views.u8.subarray(this.sourceAt, this.sourceAt + length));
    this.gathered += length;
    if (this.gathered < this.length) return false;
    this.gathered = this.sourceAt = 0;
    return true;
  }
}
