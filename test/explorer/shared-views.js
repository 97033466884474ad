// Typed arrays, DataView and Atomics for a modelled thread. Over a SharedArrayBuffer, every access, plain or
// atomic, becomes a step. The buffer itself only gives addresses: the contents are the machine's.

import { UPDATE_NAMES } from "./machine.js";
import { Kind } from "./step.js";

const ARRAY_TYPES = [
  Uint8Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
];
const MODEL = Symbol("model");
/** A longer copy takes two steps, so that it can be torn. */
const WHOLE_BYTES = 8;

/** The run that is executing. Only one ever is. */
let run;

export function directStepsTo(current) {
  run = current;
}

function piecesOf(length) {
  const half = (length >> 3) << 2;
  return (length > WHOLE_BYTES ? [0, half, length] : [0, length]).slice(length === 0 ? 1 : 0);
}

function readBytes(at, length) {
  const bytes = new Uint8Array(length);
  const cuts = piecesOf(length);
  for (let piece = 1; piece < cuts.length; piece++) {
    bytes.set(run.take(Kind.ReadBytes, at + cuts[piece - 1], cuts[piece] - cuts[piece - 1]), cuts[piece - 1]);
  }
  return bytes.buffer;
}

function writeBytes(at, { buffer }) {
  const cuts = piecesOf(buffer.byteLength);
  for (let piece = 1; piece < cuts.length; piece++) {
    const bytes = new Uint8Array(buffer, cuts[piece - 1], cuts[piece] - cuts[piece - 1]);
    run.take(Kind.WriteBytes, at + cuts[piece - 1], bytes.length, bytes);
  }
}

class SharedArray {
  constructor(Type, buffer, byteOffset, length) {
    this.Type = Type;
    this.buffer = buffer;
    this.byteOffset = byteOffset;
    this.length = length;
    this.byteLength = length * Type.BYTES_PER_ELEMENT;
  }

  get [MODEL]() {
    return this;
  }

  get [Symbol.toStringTag]() {
    return this.Type.name;
  }

  addressOf(index) {
    return this.byteOffset + index * this.Type.BYTES_PER_ELEMENT;
  }

  wordOf(index) {
    if (!(index >= 0 && index < this.length)) throw new RangeError(`index ${index} is outside the region`);
    return this.addressOf(index) >> 2;
  }

  read(index) {
    // As in a real array. A racing reader may follow a torn index, and drop the result.
    if (!(index >= 0 && index < this.length)) return undefined;
    return this.Type === Int32Array
      ? run.take(Kind.Read, this.wordOf(index))
      : this.slice(index, index + 1)[0];
  }

  write(index, value) {
    const word = this.wordOf(index);
    if (this.Type === Int32Array) run.take(Kind.Write, word, value | 0);
    else this.set([value], index);
  }

  slice(start = 0, end = this.length) {
    return new this.Type(readBytes(this.addressOf(start), this.addressOf(end) - this.addressOf(start)));
  }

  subarray(start = 0, end = this.length) {
    return sharedArray(this.Type, this.buffer, this.addressOf(start), end - start);
  }

  set(source, start = 0) {
    if (start + source.length > this.length) throw new RangeError("offset is out of bounds");
    writeBytes(this.addressOf(start), new this.Type(source[MODEL]?.slice() ?? source));
  }

  fill(value, start = 0, end = this.length) {
    this.set(new this.Type(end - start).fill(value), start);
  }
}

function isIndex(key) {
  return typeof key === "string" && key.charCodeAt(0) <= 57;
}

const INDEXING = {
  get: (array, key) => (isIndex(key) ? array.read(+key) : array[key]),
  set(array, key, value) {
    array.write(+key, value);
    return true;
  },
};

function sharedArray(Type, buffer, byteOffset, length) {
  return new Proxy(new SharedArray(Type, buffer, byteOffset, length), INDEXING);
}

/** A private array's own `set` would read a shared source an element a step. */
function setPrivate(source, start) {
  Uint8Array.prototype.set.call(this, source[MODEL]?.slice() ?? source, start);
}

class SharedDataView {
  constructor(_, byteOffset) {
    this.byteOffset = byteOffset;
  }
}

for (const { name, BYTES_PER_ELEMENT: size } of ARRAY_TYPES) {
  const type = name.replace("Array", "");
  SharedDataView.prototype[`get${type}`] = function (at, isLittleEndian) {
    return new DataView(readBytes(this.byteOffset + at, size))[`get${type}`](0, isLittleEndian);
  };
  SharedDataView.prototype[`set${type}`] = function (at, value, isLittleEndian) {
    const data = new DataView(new ArrayBuffer(size));
    data[`set${type}`](0, value, isLittleEndian);
    writeBytes(this.byteOffset + at, data);
  };
}

function intercept(Type, makeShared) {
  return new Proxy(Type, {
    construct(_, args) {
      if (args[0] instanceof SharedArrayBuffer) return makeShared(...args);
      const view = new Type(...args);
      if (Type === Uint8Array) view.set = setPrivate;
      return view;
    },
  });
}

export const VIEW_GLOBALS = { DataView: intercept(DataView, (...args) => new SharedDataView(...args)) };
for (const Type of ARRAY_TYPES) {
  VIEW_GLOBALS[Type.name] = intercept(Type, (...args) => sharedArray(Type, ...args));
}

export function wordOf(array, index) {
  return array[MODEL].wordOf(index);
}

/** All of `Atomics` but the waits, which belong to the event loop. */
export const ATOMICS = {
  load: (array, index) => run.take(Kind.Load, wordOf(array, index)),
  store: (array, index, value) => run.take(Kind.Store, wordOf(array, index), value | 0),
  compareExchange: (array, index, expected, value) =>
    run.take(Kind.Cas, wordOf(array, index), value | 0, expected | 0),
  notify(array, index, count) {
    if (count !== undefined) throw new Error("the explorer only models a notify that wakes every waiter");
    run.take(Kind.Notify, wordOf(array, index));
  },
};
for (const name of UPDATE_NAMES) {
  ATOMICS[name] = (array, index, value) => run.take(Kind.Update, wordOf(array, index), value | 0, name);
}
