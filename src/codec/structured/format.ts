// A structured message is one tagged value, followed by the contents of the buffers that it points to.
// It needs nothing from earlier messages. Numbers are little-endian, and offsets count from its first byte.
// A "count" is one byte, or `Count.Wide` and then a u32.

export const enum Tag {
  Undefined = 1,
  Null,
  False,
  True,
  Int32,
  Float64,
  BigInt64,
  /** A string of hexadecimal digits, then whether it is negative. */
  BigInt,
  /** Three tags, by `TextFormat`: a u32 byte length, padding to an even offset, the bytes. */
  Text,
  /** A count: which object this is again, in order of first appearance. */
  Reference = Text + 3,
  /** Padding to a word, a key block (see shapes.ts), then a value for each key. */
  Shape,
  /** A count: which of this message's key blocks applies. Then a value for each key. */
  SameShape,
  /** A count of key and value pairs, for objects with no keys or too many to cache. */
  Record,
  /** In place of a value: a getter deleted this property before it was reached. */
  Absent,
  /** A count of values. */
  Array,
  /** The length as a count, then as `Record`. For arrays with holes or extra properties. */
  SparseArray,
  /** A count of values, keys and values in turn. */
  Map,
  /** A count of values. */
  Set,
  /** The time value. */
  Date,
  /** Source and flags. */
  RegExp,
  /** The primitive. */
  Boxed,
  /** An index into `errorNames`; then name, message, stack and cause, each a value or `Absent`. */
  Error,
  /** A u32 offset of its contents. */
  Buffer,
  /** An index into `viewNames`, then the `ViewField`s. */
  View,
  /** A count: the number that an `Attacher` gave it. */
  Attachment,
  /** Plus a length below 64: that many Latin-1 bytes. */
  ShortText = 0x40,
  /** Plus an integer from 0 to 127. */
  SmallInt = 0x80,
}

export const enum Count {
  Wide = 0xff,
}

/** The u32 fields of a view. */
export const enum ViewField {
  Contents = 0,
  ByteOffset = 4,
  /** In elements, or `Tracking`. */
  Length = 8,
  End = 12,
  Tracking = 0xffffffff,
}

/** The header of a buffer's contents. The bytes follow it, 8-byte aligned, which is the fast way to copy. */
export const enum Contents {
  /** An f64: the `maxByteLength` if resizable, the id if shared, or the number if attached. */
  Detail = 0,
  Kind = 8,
  ByteLength = 12,
  Bytes = 16,
}

export const enum BufferKind {
  Fixed,
  Resizable,
  Shared,
  Attached,
}

/** The message's `format`. */
export const enum Structure {
  /** No `Reference` and no deleted property: objects need no numbering, and can be built as literals. */
  Tree,
  Graph,
}

export const enum Nesting {
  /** A level takes two small stack frames, at either end. */
  Max = 1024,
  /** Generated code takes a third frame, so it is used only this deep. */
  Hot = 64,
}

export const errorNames = [
  "Error",
  "EvalError",
  "RangeError",
  "ReferenceError",
  "SyntaxError",
  "TypeError",
  "URIError",
  "DOMException",
] as const;

export const viewNames = [
  "DataView",
  "Int8Array",
  "Uint8Array",
  "Uint8ClampedArray",
  "Int16Array",
  "Uint16Array",
  "Int32Array",
  "Uint32Array",
  "Float16Array",
  "Float32Array",
  "Float64Array",
  "BigInt64Array",
  "BigUint64Array",
];
