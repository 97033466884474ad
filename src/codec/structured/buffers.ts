// Whether a view brings its whole buffer is known only once the whole value has been walked. So buffers and
// views are written as pointers, and their contents go at the end of the message.

import { classOf } from "../../describe.js";
import { sharedBufferId } from "../shared-buffers.js";
import { BufferKind, Contents, Tag, ViewField, viewNames } from "./format.js";
import type { Output } from "./output.js";
import { Refusal } from "./refusal.js";

interface PendingView {
  /** The offset of its `ViewField`s. */
  readonly at: number;
  readonly bytes: Uint8Array;
  readonly length: number;
  readonly elementBytes: number;
}

function bytesOf(source: ArrayBuffer | ArrayBufferView): Uint8Array {
  try {
    // `Uint8Array` would take a proxy of a buffer for an empty list.
    if (!ArrayBuffer.isView(source)) return new Uint8Array(source, 0, new DataView(source).byteLength);
    // An out-of-bounds typed array looks empty until one of its methods is called.
    (source as Partial<Uint8Array>).at?.(0);
    return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  } catch {
    throw new Refusal("a proxied, detached or out-of-bounds buffer");
  }
}

export class BufferWriter {
  /** The buffers in the message, each with the offset of its pointer. */
  private readonly buffers = new Map<ArrayBufferLike, number>();
  private readonly views: PendingView[] = [];

  constructor(private readonly out: Output) {}

  buffer(buffer: ArrayBufferLike, shared: boolean): void {
    if (!shared) bytesOf(buffer as ArrayBuffer);
    else if (sharedBufferId(buffer) === undefined) {
      throw new Refusal(
        "a SharedArrayBuffer",
        "; pass it by postMessage or, for a channel handle, create the channel in a RegionPool that both threads have attached",
      );
    }
    this.buffers.set(buffer, this.out.tagged(Tag.Buffer, 4));
  }

  view(view: ArrayBufferView): void {
    const bytes = bytesOf(view);
    const type = viewNames.indexOf(classOf(view));
    if (type < 0) throw new Refusal(`a ${classOf(view)}`);
    const elementBytes = (view as Partial<Uint8Array>).BYTES_PER_ELEMENT ?? 1;
    this.out.byte(Tag.View);
    const at = this.out.tagged(type, ViewField.End);
    this.views.push({ at, bytes, length: bytes.length / elementBytes, elementBytes });
  }

  /** Appends the contents and fills in the pointers. */
  finish(): void {
    const { out } = this;
    for (const [buffer, pointer] of this.buffers) {
      const id = sharedBufferId(buffer);
      if (id !== undefined) this.contents(pointer, BufferKind.Shared, id, new Uint8Array());
      else {
        const { resizable, maxByteLength } = buffer as ArrayBuffer;
        const kind = resizable ? BufferKind.Resizable : BufferKind.Fixed;
        this.contents(pointer, kind, maxByteLength, bytesOf(buffer as ArrayBuffer));
      }
    }
    for (const { at, bytes, length, elementBytes } of this.views) {
      if (bytes.length !== length * elementBytes) throw new Refusal("a view whose buffer a getter shrank");
      const buffer = bytes.buffer as ArrayBuffer;
      const pointer = this.buffers.get(buffer);
      const alone = pointer === undefined;
      if (alone) this.contents(at + ViewField.Contents, BufferKind.Fixed, 0, bytes);
      const { data } = out.views;
      if (!alone) data.setUint32(at + ViewField.Contents, data.getUint32(pointer, true), true);
      // Script cannot ask whether a view tracks its buffer's length. One that reaches the end is taken to.
      const tracking = !alone && buffer.resizable && bytes.byteOffset + bytes.length === buffer.byteLength;
      data.setUint32(at + ViewField.ByteOffset, alone ? 0 : bytes.byteOffset, true);
      data.setUint32(at + ViewField.Length, tracking ? ViewField.Tracking : length, true);
    }
  }

  private contents(pointer: number, kind: BufferKind, detail: number, bytes: Uint8Array): void {
    this.out.align(8);
    const at = this.out.claim(Contents.Bytes + bytes.length);
    const { data, u8 } = this.out.views;
    data.setUint32(pointer, at, true);
    data.setFloat64(at + Contents.Detail, detail, true);
    data.setUint32(at + Contents.Kind, kind, true);
    data.setUint32(at + Contents.ByteLength, bytes.length, true);
    u8.set(bytes, at + Contents.Bytes);
  }
}
