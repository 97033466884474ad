// Whether a view brings its whole buffer is known only once the whole value has been walked. So buffers and
// views are written as pointers, and their contents go at the end of the message.

import { classOf } from "../../describe.js";
import { sharedBufferId } from "../shared-buffers.js";
import type { Attacher } from "./attacher.js";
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

export const isSharedBuffer = (buffer: object): boolean =>
  !(buffer instanceof ArrayBuffer) && classOf(buffer) === "SharedArrayBuffer";

export class BufferWriter {
  /** The buffers in the message, each with the offset of its pointer. */
  private readonly buffers = new Map<ArrayBufferLike, number>();
  private readonly views: PendingView[] = [];

  constructor(
    private readonly out: Output,
    private readonly attacher: Attacher | undefined,
  ) {}

  buffer(buffer: ArrayBufferLike, shared: boolean): void {
    if (!shared) bytesOf(buffer as ArrayBuffer);
    else this.checkShared(buffer);
    this.buffers.set(buffer, this.out.tagged(Tag.Buffer, 4));
  }

  private checkShared(buffer: ArrayBufferLike): void {
    const { attacher } = this;
    attacher?.noteShared();
    if (sharedBufferId(buffer) !== undefined || (attacher && attacher.buffer(buffer, true) >= 0)) return;
    throw new Refusal(
      "a SharedArrayBuffer",
      attacher?.adviceOn(buffer) ??
        "; pass it by postMessage or, for a channel handle, create the channel in a RegionPool that both threads have attached",
    );
  }

  view(view: ArrayBufferView): void {
    const bytes = bytesOf(view);
    const type = viewNames.indexOf(classOf(view));
    if (type < 0) throw new Refusal(`a ${classOf(view)}`);
    // A channel copies what a view of shared memory shows. With an attacher the memory stays shared.
    if (this.attacher && isSharedBuffer(bytes.buffer)) this.checkShared(bytes.buffer);
    const elementBytes = (view as Partial<Uint8Array>).BYTES_PER_ELEMENT ?? 1;
    this.out.byte(Tag.View);
    const at = this.out.tagged(type, ViewField.End);
    this.views.push({ at, bytes, length: bytes.length / elementBytes, elementBytes });
  }

  /** Appends the contents and fills in the pointers. */
  finish(): void {
    const { out, buffers, views } = this;
    let left = buffers.size + views.length;
    for (const [buffer, pointer] of buffers) {
      left--;
      if (this.refer(buffer, pointer)) continue;
      const { resizable, maxByteLength } = buffer as ArrayBuffer;
      const bytes = bytesOf(buffer as ArrayBuffer);
      if (resizable) this.contents(pointer, BufferKind.Resizable, maxByteLength, bytes);
      else this.fixedContents(pointer, bytes, left === 0);
    }
    for (const { at, bytes, length, elementBytes } of views) {
      left--;
      if (bytes.length !== length * elementBytes) throw new Refusal("a view whose buffer a getter shrank");
      const buffer = bytes.buffer as ArrayBuffer;
      if (this.attacher && !buffers.has(buffer) && this.refer(buffer, at + ViewField.Contents))
        buffers.set(buffer, at + ViewField.Contents);
      const pointer = buffers.get(buffer);
      const alone = pointer === undefined;
      if (alone) this.fixedContents(at + ViewField.Contents, bytes, left === 0);
      const { data } = out.views;
      if (!alone) data.setUint32(at + ViewField.Contents, data.getUint32(pointer, true), true);
      // Script cannot ask whether a view tracks its buffer's length. One that reaches the end is taken to.
      const tracking = !alone && buffer.resizable && bytes.byteOffset + bytes.length === buffer.byteLength;
      data.setUint32(at + ViewField.ByteOffset, alone ? 0 : bytes.byteOffset, true);
      data.setUint32(at + ViewField.Length, tracking ? ViewField.Tracking : length, true);
    }
  }

  /** Names a buffer that is not copied. False for any other. */
  private refer(buffer: ArrayBufferLike, pointer: number): boolean {
    const shared = isSharedBuffer(buffer);
    const code = this.attacher?.buffer(buffer, shared) ?? -1;
    if (code >= 0) this.contents(pointer, BufferKind.Attached, code, new Uint8Array());
    else if (shared)
      this.contents(pointer, BufferKind.Shared, sharedBufferId(buffer) as number, new Uint8Array());
    return code >= 0 || shared;
  }

  private fixedContents(pointer: number, bytes: Uint8Array, isLast: boolean): void {
    const code = this.attacher?.contents(bytes) ?? -1;
    if (code >= 0) this.contents(pointer, BufferKind.Attached, code, new Uint8Array());
    else this.contents(pointer, BufferKind.Fixed, 0, bytes, isLast && this.attacher?.takeTail(bytes));
  }

  private contents(
    pointer: number,
    kind: BufferKind,
    detail: number,
    bytes: Uint8Array,
    isTail = false,
  ): void {
    this.out.align(8);
    const at = this.out.claim(Contents.Bytes + (isTail ? 0 : bytes.length));
    const { data, u8 } = this.out.views;
    data.setUint32(pointer, at, true);
    data.setFloat64(at + Contents.Detail, detail, true);
    data.setUint32(at + Contents.Kind, kind, true);
    data.setUint32(at + Contents.ByteLength, bytes.length, true);
    if (!isTail) u8.set(bytes, at + Contents.Bytes);
  }
}
