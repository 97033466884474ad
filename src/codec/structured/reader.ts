import type { Views } from "../../views.js";
import { copyToReused } from "../copy.js";
import { damaged } from "../damaged.js";
import { defineField, Heat, putField } from "../records.js";
import type { Attached } from "./attacher.js";
import { Count, errorNames, Nesting, Structure, Tag } from "./format.js";
import { compileShapeReader, type ShapeReader } from "./hot-shape.js";
import { Input } from "./input.js";
import { copyBlock, type Shape, ShapeCache, ShapeLimit } from "./shapes.js";

interface ReadShape extends Shape<ReadShape> {
  uses: number;
  hot: ShapeReader | undefined;
}

type ErrorClass = new (message?: string, name?: string) => Error;

let shapes: ShapeCache<ReadShape> | undefined;
/** The guess for the next message, which spares a search of the cache. */
let lastOutermost: ReadShape | undefined;

/** Rebuilds one value. Every step consumes a byte or throws, so damaged input cannot make it loop. */
class Reader extends Input {
  /** The objects made so far, in order, if the message refers back to any. */
  private readonly objects: object[] | undefined;
  /** The shapes of the key blocks so far, in order. */
  private blocks: ReadShape[] | undefined = undefined;

  constructor(views: Views, at: number, length: number, structure: Structure) {
    super(views, at, length);
    this.objects = structure === Structure.Graph ? [] : undefined;
  }

  /** `depth` is how many objects enclose the value. */
  value(depth: number): unknown {
    const tag = this.byte();
    if (tag >= Tag.SmallInt) return tag - Tag.SmallInt;
    if (tag >= Tag.ShortText) return this.shortText(this.take(tag - Tag.ShortText), tag - Tag.ShortText);
    if (depth > Nesting.Max) throw damaged("nesting");
    switch (tag) {
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
        return false;
      case Tag.True:
        return true;
      case Tag.Int32:
        return this.views.data.getInt32(this.take(4), true);
      case Tag.Float64:
        return this.views.data.getFloat64(this.take(8), true);
      case Tag.Shape:
      case Tag.SameShape: {
        const shape = tag === Tag.Shape ? this.block() : this.blocks?.[this.count()];
        if (shape === undefined) throw damaged("shape");
        const isHot = shape.hot !== undefined && this.objects === undefined && depth < Nesting.Hot;
        return isHot ? (shape.hot as ShapeReader)(this, depth + 1) : this.object(shape, depth + 1);
      }
      case Tag.Array:
        return this.array(depth + 1);
      default:
        return this.uncommon(tag, depth + 1);
    }
  }

  /** As `value`, for the whole message. */
  outermost(): unknown {
    const { at } = this;
    const shape = lastOutermost;
    const mayGuess =
      shape?.hot !== undefined && this.objects === undefined && this.views.u8[at] === Tag.Shape;
    if (mayGuess && this.isBlockOf(shape, at + 4)) {
      this.at = at + 4 + shape.block.length * 4;
      this.blocks = [shape];
      return (shape.hot as ShapeReader)(this, 1);
    }
    const value = this.value(0);
    lastOutermost = this.blocks?.[0];
    return value;
  }

  /** Numbers an object. It comes before the object's contents, which may refer to it. */
  private keep<T extends object>(object: T): T {
    this.objects?.push(object);
    return object;
  }

  private block(): ReadShape {
    this.align(4);
    const start = this.at;
    const bucket = this.byte();
    shapes ??= new ShapeCache();
    let shape = shapes.buckets[bucket];
    while (shape !== undefined && !this.isBlockOf(shape, start)) shape = shape.next;
    shape ??= this.newShape(start);
    this.at = start + shape.block.length * 4;
    shapes.promote(bucket, shape);
    if (this.blocks === undefined) this.blocks = [shape];
    else this.blocks.push(shape);
    return shape;
  }

  private isBlockOf({ block }: ReadShape, start: number): boolean {
    const words = this.views.i32;
    const first = start >> 2;
    if (block.length * 4 > this.end - start) return false;
    for (let i = 0; i < block.length; i++) if (words[(first + i) | 0] !== block[i]) return false;
    return true;
  }

  private newShape(start: number): ReadShape {
    const keys = [];
    for (let left = this.byte(); left > 0; left--) keys.push(this.text());
    this.align(4);
    if (this.at - start > ShapeLimit.BlockBytes) throw damaged("shape");
    return {
      keys,
      block: copyBlock(this.views.i32, start, this.at),
      next: undefined,
      uses: 0,
      hot: undefined,
    };
  }

  private object(shape: ReadShape, depth: number): object {
    const { keys } = shape;
    if (++shape.uses === Heat.Compile) shape.hot = compileShapeReader(keys);
    // A shape met for the first time may never come again. An object with no prototype is a hash table,
    // which spares the engine a hidden class for every key.
    const unproven = shape.uses === 1;
    const object = this.keep(unproven ? Object.create(null) : {});
    for (let i = 0; i < keys.length; i++) {
      if (this.objects && this.skip(Tag.Absent)) continue;
      const value = this.value(depth);
      if (unproven) object[keys[i]] = value;
      else putField(object, Object.prototype, keys[i], value);
    }
    return unproven ? Object.setPrototypeOf(object, Object.prototype) : object;
  }

  private array(depth: number): unknown[] {
    const count = this.count();
    // A long one grows as items arrive, because the count is not to be trusted with an allocation.
    const array = this.keep(new Array(count < Count.Wide ? count : 0));
    for (let i = 0; i < count; i++) array[i] = this.value(depth);
    return array;
  }

  private error(depth: number): Error {
    const type = errorNames[this.byte()];
    if (type === undefined) throw damaged("error");
    const name = this.skip(Tag.Absent) ? undefined : this.text();
    const message = this.skip(Tag.Absent) ? undefined : this.text();
    // A thread with no DOMException gets an Error of the same name.
    const Type =
      (globalThis as unknown as Record<string, ErrorClass | undefined>)[type] ?? (Error as ErrorClass);
    const error = this.keep(new Type(message, name));
    if (name !== undefined && error.name !== name) defineField(error, "name", name, false);
    defineField(error, "stack", this.skip(Tag.Undefined) ? undefined : this.text(), false);
    if (!this.skip(Tag.Absent)) defineField(error, "cause", this.value(depth), false);
    return error;
  }

  private uncommon(tag: Tag, depth: number): unknown {
    switch (tag) {
      case Tag.BigInt64:
        return this.views.data.getBigInt64(this.take(8), true);
      case Tag.BigInt: {
        const magnitude = BigInt(`0x${this.text()}`);
        return this.byte() ? -magnitude : magnitude;
      }
      case Tag.Reference: {
        const object = this.objects?.[this.count()];
        if (!object) throw damaged("reference");
        return object;
      }
      case Tag.Record:
      case Tag.SparseArray: {
        const target = this.keep(tag === Tag.Record ? {} : emptyArray(this.count()));
        const prototype = Object.getPrototypeOf(target);
        for (let left = this.count(); left > 0; left--) {
          const key = this.text();
          if (!this.skip(Tag.Absent)) putField(target, prototype, key, this.value(depth));
        }
        return target;
      }
      case Tag.Map: {
        const map = this.keep(new Map());
        for (let left = this.count(); left > 0; left -= 2) map.set(this.value(depth), this.value(depth));
        return map;
      }
      case Tag.Set: {
        const set = this.keep(new Set());
        for (let left = this.count(); left > 0; left--) set.add(this.value(depth));
        return set;
      }
      case Tag.Date: {
        const time = this.value(depth);
        if (typeof time !== "number") throw damaged("date");
        return this.keep(new Date(time));
      }
      case Tag.RegExp:
        return this.keep(new RegExp(this.text(), this.text()));
      case Tag.Boxed:
        return this.keep(Object(this.value(depth)));
      case Tag.Error:
        return this.error(depth);
      case Tag.Buffer:
        return this.keep(this.buffer());
      case Tag.View:
        return this.keep(this.view());
      case Tag.Attachment:
        return this.keep(this.attachment(this.count()));
      default:
        return this.text(tag);
    }
  }
}

/** Setting `length` can allocate every slot. A store far past the end makes the array sparse instead. */
function emptyArray(length: number): unknown[] {
  const array: unknown[] = [];
  if (length > 0) {
    array[length - 1] = undefined;
    delete array[length - 1];
  }
  return array;
}

/** Bun reads a growable buffer piece by piece so slowly that it pays to copy the message out first. */
const copiesFirst = "Bun" in globalThis;

export function decodeStructured(from: Views, at: number, length: number, structure: number): unknown {
  const reader = copiesFirst
    ? new Reader(copyToReused(from, at, length), 0, length, structure)
    : new Reader(from, at, length, structure);
  const value = reader.outermost();
  reader.finish();
  return value;
}

/** The label of the values that `decodeValues` gave last. */
export let lastLabel: string | number = 0;

/** Reads what `encodeValues` wrote. */
export function decodeValues(
  from: Views,
  at: number,
  length: number,
  structure: number,
  attached: Attached | undefined,
): unknown[] {
  const reader = copiesFirst
    ? new Reader(copyToReused(from, at, length), 0, length, structure)
    : new Reader(from, at, length, structure);
  reader.attached = attached;
  const label = reader.value(0) as string | number;
  const values: unknown[] = [];
  for (let left = reader.value(0) as number; left > 0; left--) values.push(reader.value(0));
  reader.finish();
  lastLabel = label;
  return values;
}
