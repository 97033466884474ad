import { type Message, Oversize } from "../message.js";
import { BufferWriter } from "./buffers.js";
import { builtInClassOf } from "./classify.js";
import { errorNames, Layout, Nesting, Tag } from "./format.js";
import { Output } from "./output.js";
import { Refusal } from "./refusal.js";
import { bucketOf, copyBlock, type Shape, ShapeCache } from "./shapes.js";
import { Visited } from "./visited.js";

const enum Scan {
  /** After this many holes an array is left to `Object.keys`. */
  Holes = 1024,
}

interface WrittenShape extends Shape<WrittenShape> {
  /** The last message that it was written in, and which of that message's blocks it was. */
  serial: number;
  index: number;
}

type Fields = Record<string, unknown>;

let shapes: ShapeCache<WrittenShape> | undefined;
let lastSerial = 0;

function sameKeys(a: readonly string[], b: readonly string[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** Walks one value. All of a message's state is here, so a getter may send, and a throw leaves nothing behind. */
class Writer {
  declare private readonly out: Output;
  declare private readonly serial: number;
  declare private depth: number;
  declare private blockCount: number;
  declare private visited: Visited | undefined;
  declare buffers: BufferWriter | undefined;

  constructor(out: Output) {
    this.out = out;
    this.serial = ++lastSerial;
    this.depth = 0;
    this.blockCount = 0;
    this.visited = undefined;
    this.buffers = undefined;
  }

  /** `key` and `via` say where the value is in its parent, should it be refused. */
  value(value: unknown, key: string | number | undefined, via: string): void {
    const { out } = this;
    if (typeof value === "number") out.number(value);
    else if (typeof value === "string") out.text(value, this.depth === 0);
    else if (typeof value === "boolean") out.byte(value ? Tag.True : Tag.False);
    else if (value === null) out.byte(Tag.Null);
    else if (value === undefined) out.byte(Tag.Undefined);
    else if (typeof value === "bigint") out.bigint(value);
    else {
      try {
        if (typeof value !== "object") throw new Refusal(`a ${typeof value}`);
        if (this.referTo(value)) return;
        if (++this.depth > Nesting.Max) {
          throw new Oversize(`the value is nested more than ${Nesting.Max} levels deep; flatten it`);
        }
        if (Array.isArray(value)) this.array(value);
        else if (Object.getPrototypeOf(value) === Object.prototype || !this.builtIn(value)) {
          this.object(value as Fields);
        }
        this.depth--;
      } catch (error) {
        if (error instanceof Refusal && key !== undefined) error.within(key, via);
        throw error;
      }
    }
  }

  /** Writes a reference if the object has been met before. */
  private referTo(value: object): boolean {
    if (this.visited === undefined) {
      this.visited = new Visited(value);
      return false;
    }
    const index = this.visited.visit(value);
    if (index < 0) return false;
    this.out.message.format = Layout.Graph;
    this.out.byte(Tag.Reference);
    this.out.count(index);
    return true;
  }

  private object(object: Fields): void {
    const keys = Object.keys(object);
    const bucket = bucketOf(keys);
    let done = 0;
    if (bucket < 0) {
      this.out.byte(Tag.Record);
      this.out.count(keys.length);
    } else {
      this.shape(keys, bucket);
      // Engines load `object[key]` by position inside for-in, however many shapes pass through here.
      for (const key in object) {
        if (done === keys.length || key !== keys[done]) break;
        this.value(object[key], key, "");
        done++;
      }
    }
    for (; done < keys.length; done++) {
      const key = keys[done];
      if (bucket < 0) this.out.text(key, false);
      if (Object.hasOwn(object, key)) this.value(object[key], key, "");
      else this.absent();
    }
  }

  private absent(): void {
    this.out.message.format = Layout.Graph;
    this.out.byte(Tag.Absent);
  }

  private shape(keys: string[], bucket: number): void {
    const { out } = this;
    shapes ??= new ShapeCache();
    let shape = shapes.buckets[bucket];
    while (shape && !sameKeys(shape.keys, keys)) shape = shape.next;
    if (shape?.serial === this.serial) {
      out.byte(Tag.SameShape);
      out.count(shape.index);
    } else {
      out.byte(Tag.Shape);
      out.align(4);
      if (shape) {
        const { block } = shape;
        const first = out.claim(block.length * 4) >> 2;
        const words = out.views.i32;
        for (let i = 0; i < block.length; i++) words[first + i] = block[i];
      } else shape = this.newShape(keys, bucket);
      shape.serial = this.serial;
      shape.index = this.blockCount++;
    }
    shapes.promote(bucket, shape);
  }

  private newShape(keys: string[], bucket: number): WrittenShape {
    const { out } = this;
    const start = out.at;
    out.byte(bucket);
    out.byte(keys.length);
    for (const key of keys) out.text(key, true);
    out.align(4);
    return { keys, block: copyBlock(out.views.i32, start, out.at), next: undefined, serial: 0, index: 0 };
  }

  private array(array: unknown[]): void {
    const { out } = this;
    const { length } = array;
    // Counting first refuses a huge array before anything as large is allocated for it.
    const { limit } = out.message;
    let present = 0;
    for (let i = 0; i < length && i - present < Scan.Holes && present <= limit; i++)
      if (i in array) present++;
    out.message.checkFits(present);

    // `Object.values` shows up extra properties without making a string of every index, as `Object.keys` would.
    const values = Object.values(array);
    if (present === length && values.length === length) {
      out.byte(Tag.Array);
      out.count(length);
      for (let i = 0; i < length; i++) this.value(values[i], i, "");
      return;
    }
    const keys = Object.keys(array);
    out.byte(Tag.SparseArray);
    out.count(length);
    out.count(keys.length);
    for (let i = 0; i < keys.length; i++) {
      out.text(keys[i], false);
      // The lists differ only if a getter added or deleted a property.
      this.value(keys.length === values.length ? values[i] : Reflect.get(array, keys[i]), keys[i], "");
    }
  }

  /** False for an instance of a program's own class, which travels as a plain object. */
  private builtIn(value: object): boolean {
    const { out } = this;
    const name = ArrayBuffer.isView(value) ? "View" : builtInClassOf(value);
    switch (name) {
      case "Object":
        return false;
      case "Map":
      case "Set": {
        const isMap = name === "Map";
        out.message.checkFits((value as Set<unknown>).size);
        // Listed first, because a getter further in may change the collection.
        const items: unknown[] = [];
        if (isMap) Map.prototype.forEach.call(value, (item, key) => items.push(key, item));
        else Set.prototype.forEach.call(value, (item) => items.push(item));
        out.byte(isMap ? Tag.Map : Tag.Set);
        out.count(items.length);
        for (let i = 0; i < items.length; i++) {
          this.value(items[i], isMap ? i >> 1 : i, isMap && i % 2 === 0 ? ".keys()" : ".values()");
        }
        break;
      }
      case "Date":
        out.byte(Tag.Date);
        out.number(Date.prototype.getTime.call(value));
        break;
      case "RegExp": {
        const { source, flags } = new RegExp(value as RegExp);
        out.byte(Tag.RegExp);
        out.text(source, false);
        out.text(flags, false);
        break;
      }
      case "Number":
      case "String":
      case "Boolean":
      case "BigInt":
        out.byte(Tag.Boxed);
        this.value((globalThis[name].prototype as object).valueOf.call(value), undefined, "");
        break;
      case "Error": {
        const { name, stack } = value as Error;
        const message = Object.getOwnPropertyDescriptor(value, "message");
        const cause = Object.getOwnPropertyDescriptor(value, "cause");
        out.byte(Tag.Error);
        out.byte(Math.max(0, errorNames.indexOf(name as "Error")));
        if (message && "value" in message) out.text(String(message.value), false);
        else out.byte(Tag.Absent);
        this.value(typeof stack === "string" ? stack : undefined, undefined, "");
        if (cause && "value" in cause) this.value(cause.value, "cause", "");
        else out.byte(Tag.Absent);
        break;
      }
      case "View":
      case "ArrayBuffer":
      case "SharedArrayBuffer":
        this.buffers ??= new BufferWriter(out);
        if (name === "View") this.buffers.view(value as ArrayBufferView);
        else this.buffers.buffer(value as ArrayBufferLike, name !== "ArrayBuffer");
        break;
      default:
        throw new Refusal(`an object of class ${name}`);
    }
    return true;
  }
}

export function encodeStructured(value: unknown, message: Message): void {
  const out = new Output(message);
  const writer = new Writer(out);
  message.format = Layout.Tree;
  try {
    writer.value(value, undefined, "");
    writer.buffers?.finish();
  } catch (error) {
    throw error instanceof Refusal ? error.toError() : error;
  }
  message.length = out.at;
}
