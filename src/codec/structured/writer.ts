import { type Message, Oversize } from "../message.js";
import { Heat } from "../records.js";
import type { Attacher } from "./attacher.js";
import type { BufferWriter } from "./buffers.js";
import { writeBuiltIn } from "./built-ins.js";
import { builtInClassOf } from "./classify.js";
import { Nesting, Structure, Tag } from "./format.js";
import { compileShapeWriter, type ShapeWriter } from "./hot-shape.js";
import { Output } from "./output.js";
import { Refusal } from "./refusal.js";
import { bucketOf, copyBlock, type Shape, ShapeCache } from "./shapes.js";
import { Visited } from "./visited.js";

type Fields = Record<string, unknown>;

const enum Scan {
  /** Below this length, listing an array's keys is the quickest way to learn that it is only a list. */
  Short = 64,
  /** After this many holes an array is left to `Object.keys`. */
  Holes = 1024,
}

interface WrittenShape extends Shape<WrittenShape> {
  readonly bucket: number;
  /** The last message that it was written in, and which of that message's blocks it was. */
  serial: number;
  index: number;
  uses: number;
  hot: ShapeWriter<WrittenShape> | undefined;
}

let shapes: ShapeCache<WrittenShape> | undefined;
let lastSerial = 0;
/** By depth, the hot shape last written there: the guess for the next object. */
const guesses = new Array<WrittenShape | undefined>(Nesting.Hot + 1).fill(undefined);

function sameKeys(a: readonly string[], b: readonly string[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** Indices come first among the keys, so if the last key is the last index there is no hole and nothing extra. */
function hasOnlyItems(array: unknown[], length: number): boolean {
  const keys = Object.keys(array);
  return keys.length === length && (length === 0 || keys[length - 1] === `${length - 1}`);
}

/** A shape that leaves the cache must stop being a guess, or a message could spell out the same keys twice. */
function remember(shape: WrittenShape): void {
  const dropped = shapes?.promote(shape.bucket, shape);
  if (dropped !== undefined) dropped.hot = undefined;
}

/** Walks one value. All of a message's state is here, so a getter may send, and a throw leaves nothing behind. */
class Writer extends Output {
  private readonly serial = ++lastSerial;
  private depth = 0;
  private blockCount = 0;
  /** The outermost object. Most messages have no other, and need no list. */
  private root: object | undefined = undefined;
  private visited: Visited | undefined = undefined;
  buffers: BufferWriter | undefined = undefined;
  attacher: Attacher | undefined = undefined;

  value(value: unknown, key: string | number | undefined, via: string): void {
    if (typeof value === "string") this.text(value, this.depth === 0);
    else if (typeof value === "number") this.number(value);
    else if (typeof value === "boolean") this.byte(value ? Tag.True : Tag.False);
    else if (value === null) this.byte(Tag.Null);
    else if (value === undefined) this.byte(Tag.Undefined);
    else if (typeof value === "bigint") this.bigint(value);
    else {
      try {
        if (typeof value === "symbol") throw new Refusal("a symbol");
        if (this.root === undefined) this.root = value;
        else if (this.referTo(value)) return;
        if (++this.depth > Nesting.Max) {
          throw new Oversize(`the value is nested more than ${Nesting.Max} levels deep; flatten it`);
        }
        const guess = guesses[this.depth];
        if (Array.isArray(value)) this.array(value);
        else if (typeof value === "function") this.attachOrRefuse(value, "Function", "a function");
        else if (guess?.hot === undefined || !guess.hot(value, this, guess)) {
          const isPlain = Object.getPrototypeOf(value) === Object.prototype;
          const name = isPlain ? "Object" : builtInClassOf(value);
          if (name !== "Object") writeBuiltIn(this, value, name);
          else if (isPlain || !this.attach(value, name)) this.object(value as Fields, isPlain);
        }
        this.depth--;
      } catch (error) {
        if (error instanceof Refusal && key !== undefined) error.within(key, via);
        throw error;
      }
    }
  }

  private attach(value: object, className: string): boolean {
    const code = this.attacher?.object(value, className) ?? -1;
    if (code < 0) return false;
    this.byte(Tag.Attachment);
    this.count(code);
    return true;
  }

  attachOrRefuse(value: object, className: string, what: string): void {
    if (!this.attach(value, className)) throw new Refusal(what, this.attacher?.adviceOn(value));
  }

  /** Every object that has been met. */
  objects(): Iterable<object> {
    return this.visited?.all() ?? (this.root ? [this.root] : []);
  }

  /** Writes a reference if the object has been met before. */
  private referTo(value: object): boolean {
    this.visited ??= new Visited(this.root as object);
    const index = this.visited.visit(value);
    if (index < 0) return false;
    this.message.format = Structure.Graph;
    this.byte(Tag.Reference);
    this.count(index);
    return true;
  }

  private object(object: Fields, isPlain: boolean): void {
    const keys = Object.keys(object);
    const bucket = bucketOf(keys);
    let done = 0;
    if (bucket < 0) {
      this.byte(Tag.Record);
      this.count(keys.length);
    } else {
      shapes ??= new ShapeCache();
      let shape = shapes.buckets[bucket];
      while (shape !== undefined && !sameKeys(shape.keys, keys)) shape = shape.next;
      if (shape === undefined) this.announceNew(keys, bucket);
      else {
        if (isPlain && ++shape.uses === Heat.Compile) shape.hot = compileShapeWriter(keys);
        if (isPlain && shape.hot !== undefined && this.depth <= Nesting.Hot) {
          guesses[this.depth] = shape;
          if (shape.hot(object, this, shape)) return;
        }
        this.announce(shape);
      }
      // Engines load `object[key]` by position inside for-in, however many shapes pass through here.
      for (const key in object) {
        if (done === keys.length || key !== keys[done]) break;
        this.value(object[key], key, "");
        done++;
      }
    }
    for (; done < keys.length; done++) {
      const key = keys[done];
      if (bucket < 0) this.text(key, false);
      if (Object.hasOwn(object, key)) this.value(object[key], key, "");
      else this.absent();
    }
  }

  absent(): void {
    this.message.format = Structure.Graph;
    this.byte(Tag.Absent);
  }

  /** Writes the shape's key block, or which of this message's blocks it was. */
  announce(shape: WrittenShape): void {
    remember(shape);
    if (shape.serial === this.serial) {
      this.byte(Tag.SameShape);
      this.count(shape.index);
      return;
    }
    const { block } = shape;
    const first = (this.at >> 2) + 1;
    const at = this.claim((first + block.length) * 4 - this.at);
    const { data, i32 } = this.views;
    // The tag, and zeros for as much padding as there may be.
    data.setUint32(at, Tag.Shape, true);
    for (let i = 0; i < block.length; i++) i32[(first + i) | 0] = block[i];
    shape.serial = this.serial;
    shape.index = this.blockCount++;
  }

  private announceNew(keys: string[], bucket: number): void {
    this.byte(Tag.Shape);
    this.align(4);
    const start = this.at;
    this.byte(bucket);
    this.byte(keys.length);
    for (const key of keys) this.text(key, true);
    this.align(4);
    const block = copyBlock(this.views.i32, start, this.at);
    const { serial } = this;
    remember({
      keys,
      block,
      bucket,
      next: undefined,
      serial,
      index: this.blockCount++,
      uses: 1,
      hot: undefined,
    });
  }

  private array(array: unknown[]): void {
    const { length } = array;
    const isShortList = length < Scan.Short && hasOnlyItems(array, length);
    const isFull = isShortList || this.countItems(array, length) === length;
    // `Object.values` shows up extra properties without making a string of every index, as `Object.keys` would.
    const values = isShortList ? array : Object.values(array);
    if (isFull && values.length === length) {
      this.byte(Tag.Array);
      this.count(length);
      for (let i = 0; i < length; i++) this.value(values[i], i, "");
      return;
    }
    const keys = Object.keys(array);
    this.byte(Tag.SparseArray);
    this.count(length);
    this.count(keys.length);
    for (let i = 0; i < keys.length; i++) {
      this.text(keys[i], false);
      // The lists differ only if a getter added or deleted a property.
      this.value(keys.length === values.length ? values[i] : Reflect.get(array, keys[i]), keys[i], "");
    }
  }

  /** Refuses a huge array before anything as large is allocated for it. */
  private countItems(array: unknown[], length: number): number {
    const { limit } = this.message;
    let present = 0;
    for (let i = 0; i < length && i - present < Scan.Holes && present <= limit; i++)
      if (i in array) present++;
    this.message.checkFits(present);
    return present;
  }
}

export function encodeStructured(value: unknown, message: Message): void {
  const writer = new Writer(message);
  message.format = Structure.Tree;
  try {
    writer.value(value, undefined, "");
    writer.buffers?.finish();
  } catch (error) {
    throw error instanceof Refusal ? error.toError() : error;
  }
  message.length = writer.at;
}

/**
 * Encodes a label and then values, which may share objects. A refusal calls them `root`, and with `isList`
 * says which of them it is about.
 */
export function encodeValues(
  label: string | number,
  values: readonly unknown[],
  message: Message,
  attacher: Attacher,
  root: string,
  isList: boolean,
): void {
  const writer = new Writer(message);
  writer.attacher = attacher;
  message.format = Structure.Tree;
  try {
    writer.value(label, undefined, "");
    writer.number(values.length);
    for (let i = 0; i < values.length; i++) writer.value(values[i], isList ? i : undefined, "");
    if (attacher.isReviewing) attacher.review(writer.objects());
    writer.buffers?.finish();
  } catch (error) {
    throw error instanceof Refusal ? error.toError(root) : error;
  }
  message.length = writer.at;
}
