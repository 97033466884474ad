import { type Message, Oversize } from "../message.js";
import { Heat } from "../records.js";
import type { BufferWriter } from "./buffers.js";
import { writeBuiltIn } from "./built-ins.js";
import { builtInClassOf } from "./classify.js";
import { Nesting, Structure, Tag } from "./format.js";
import { compileShapeWriter, type Fields, type ShapeWriter } from "./hot-shape.js";
import { Output } from "./output.js";
import { Refusal } from "./refusal.js";
import { bucketOf, copyBlock, type Shape, ShapeCache } from "./shapes.js";
import { Visited } from "./visited.js";

const enum Scan {
  /** After this many holes an array is left to `Object.keys`. */
  Holes = 1024,
}

interface WrittenShape extends Shape<WrittenShape> {
  readonly bucket: number;
  /** The last message that it was written in, and which of that message's blocks it was. */
  serial: number;
  index: number;
  uses: number;
  hot: ShapeWriter | undefined;
}

let shapes: ShapeCache<WrittenShape> | undefined;
let lastSerial = 0;
/** By depth, the hot shape last written there: the guess for the next object. */
const guesses: (WrittenShape | undefined)[] = [];

function sameKeys(a: readonly string[], b: readonly string[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** A shape that leaves the cache must stop being a guess, or a message could spell out the same keys twice. */
function remember(shape: WrittenShape): void {
  const dropped = shapes?.promote(shape.bucket, shape);
  if (dropped !== undefined) dropped.hot = undefined;
}

/** Walks one value. All of a message's state is here, so a getter may send, and a throw leaves nothing behind. */
class Writer extends Output {
  declare private readonly serial: number;
  declare private depth: number;
  declare private blockCount: number;
  /** The outermost object. Most messages have no other, and need no list. */
  declare private root: object | undefined;
  declare private visited: Visited | undefined;
  declare buffers: BufferWriter | undefined;

  constructor(message: Message) {
    super(message);
    this.serial = ++lastSerial;
    this.depth = 0;
    this.blockCount = 0;
    this.root = undefined;
    this.visited = undefined;
    this.buffers = undefined;
  }

  /** `key` and `via` say where the value is in its parent, should it be refused. */
  value(value: unknown, key: string | number | undefined, via: string): void {
    if (typeof value === "string") this.text(value, this.depth === 0);
    else if (typeof value === "number") this.number(value);
    else if (typeof value === "boolean") this.byte(value ? Tag.True : Tag.False);
    else if (value === null) this.byte(Tag.Null);
    else if (value === undefined) this.byte(Tag.Undefined);
    else if (typeof value === "bigint") this.bigint(value);
    else {
      try {
        if (typeof value !== "object") throw new Refusal(`a ${typeof value}`);
        if (this.root === undefined) this.root = value;
        else if (this.referTo(value)) return;
        if (++this.depth > Nesting.Max) {
          throw new Oversize(`the value is nested more than ${Nesting.Max} levels deep; flatten it`);
        }
        if (Array.isArray(value)) this.array(value);
        else if (!this.guessed(value)) {
          const isPlain = Object.getPrototypeOf(value) === Object.prototype;
          const name = isPlain ? "Object" : builtInClassOf(value);
          if (name === "Object") this.object(value as Fields, isPlain);
          else writeBuiltIn(this, value, name);
        }
        this.depth--;
      } catch (error) {
        if (error instanceof Refusal && key !== undefined) error.within(key, via);
        throw error;
      }
    }
  }

  /** As `value`, for the whole message. */
  outermost(value: unknown): void {
    if (typeof value === "object" && value !== null && !Array.isArray(value)) {
      this.root = value;
      this.depth = 1;
      if (this.guessed(value)) return;
      this.root = undefined;
      this.depth = 0;
    }
    this.value(value, undefined, "");
  }

  /** Writes the object if it has the hot shape that the last one at this depth had. */
  private guessed(object: object): boolean {
    const shape = guesses[this.depth];
    // A proxy's trap may send, and so drop the shape.
    if (shape?.hot?.matches(object) !== true || shape.hot === undefined) return false;
    this.announce(shape);
    remember(shape);
    shape.hot.writeValues(object as Fields, this);
    return true;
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
      const shape = this.shape(keys, bucket);
      if (isPlain && ++shape.uses === Heat.Compile) shape.hot = compileShapeWriter(shape);
      const { hot } = shape;
      if (isPlain && this.depth <= Nesting.Hot && hot?.matches(object)) {
        guesses[this.depth] = shape;
        hot.writeValues(object, this);
        return;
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

  /** Announces the shape with these keys. */
  private shape(keys: string[], bucket: number): WrittenShape {
    shapes ??= new ShapeCache();
    let shape = shapes.buckets[bucket];
    while (shape && !sameKeys(shape.keys, keys)) shape = shape.next;
    if (shape) this.announce(shape);
    else shape = this.announceNew(keys, bucket);
    remember(shape);
    return shape;
  }

  private announce(shape: WrittenShape): void {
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
    if (shape.hot !== undefined) shape.hot.writeBlock(i32, first);
    else for (let i = 0; i < block.length; i++) i32[first + i] = block[i];
    shape.serial = this.serial;
    shape.index = this.blockCount++;
  }

  private announceNew(keys: string[], bucket: number): WrittenShape {
    this.byte(Tag.Shape);
    this.align(4);
    const start = this.at;
    this.byte(bucket);
    this.byte(keys.length);
    for (const key of keys) this.text(key, true);
    this.align(4);
    const block = copyBlock(this.views.i32, start, this.at);
    const { serial } = this;
    return {
      keys,
      block,
      bucket,
      next: undefined,
      serial,
      index: this.blockCount++,
      uses: 0,
      hot: undefined,
    };
  }

  private array(array: unknown[]): void {
    const { length } = array;
    // Counting first refuses a huge array before anything as large is allocated for it.
    const { limit } = this.message;
    let present = 0;
    for (let i = 0; i < length && i - present < Scan.Holes && present <= limit; i++)
      if (i in array) present++;
    this.message.checkFits(present);

    // `Object.values` shows up extra properties without making a string of every index, as `Object.keys` would.
    const values = Object.values(array);
    if (present === length && values.length === length) {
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
}

export function encodeStructured(value: unknown, message: Message): void {
  const writer = new Writer(message);
  message.format = Structure.Tree;
  try {
    writer.outermost(value);
    writer.buffers?.finish();
  } catch (error) {
    throw error instanceof Refusal ? error.toError() : error;
  }
  message.length = writer.at;
}
