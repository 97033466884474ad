import type { Views } from "../../views.js";
import { damaged } from "../damaged.js";
import { compile, defineField, Heat, literalSource, putField } from "../records.js";
import { errorNames, Layout, Nesting, Tag } from "./format.js";
import { Input } from "./input.js";
import { copyBlock, type Shape, ShapeCache, ShapeLimit } from "./shapes.js";

interface ReadShape extends Shape<ReadShape> {
  uses: number;
  /** Reads the values into an object literal. Set once the shape is hot, where code may be generated. */
  build: ((reader: Reader, depth: number) => object) | undefined;
}

let shapes: ShapeCache<ReadShape> | undefined;

/** Rebuilds one value. Every step consumes a byte or throws, so damaged input cannot make it loop. */
class Reader {
  declare private readonly input: Input;
  /** The objects made so far, in order, if the message refers back to any. */
  declare private readonly objects: object[] | undefined;
  declare private blocks: ReadShape[] | undefined;

  constructor(input: Input, layout: Layout) {
    this.input = input;
    this.objects = layout === Layout.Graph ? [] : undefined;
    this.blocks = undefined;
  }

  /** `depth` is how many objects enclose the value. */
  value(depth: number): unknown {
    const { input } = this;
    const tag = input.byte();
    if (tag >= Tag.SmallInt) return tag - Tag.SmallInt;
    if (tag >= Tag.ShortText) return input.text(tag);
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
        return input.views.data.getInt32(input.take(4), true);
      case Tag.Float64:
        return input.views.data.getFloat64(input.take(8), true);
      case Tag.Shape:
      case Tag.SameShape: {
        const shape = tag === Tag.Shape ? this.block() : this.blocks?.[input.count()];
        if (!shape) throw damaged("shape");
        return shape.build && !this.objects ? shape.build(this, depth + 1) : this.object(shape, depth + 1);
      }
      case Tag.Array:
        return this.array(depth + 1);
      default:
        return this.uncommon(tag, depth + 1);
    }
  }

  /** Numbers an object. It comes before the object's contents, which may refer to it. */
  private keep<T extends object>(object: T): T {
    this.objects?.push(object);
    return object;
  }

  private block(): ReadShape {
    const { input } = this;
    input.align(4);
    const start = input.at;
    const bucket = input.byte();
    const words = input.views.i32;
    const first = start >> 2;
    shapes ??= new ShapeCache();
    let shape = shapes.buckets[bucket];
    for (; shape; shape = shape.next) {
      const { block } = shape;
      if (block.length * 4 > input.end - start) continue;
      let same = 0;
      while (same < block.length && words[first + same] === block[same]) same++;
      if (same === block.length) break;
    }
    shape ??= this.newShape(start);
    input.at = start + shape.block.length * 4;
    shapes.promote(bucket, shape);
    if (this.blocks) this.blocks.push(shape);
    else this.blocks = [shape];
    return shape;
  }

  private newShape(start: number): ReadShape {
    const { input } = this;
    const keys = [];
    for (let left = input.byte(); left > 0; left--) keys.push(input.text());
    input.align(4);
    if (input.at - start > ShapeLimit.BlockBytes) throw damaged("shape");
    return {
      keys,
      block: copyBlock(input.views.i32, start, input.at),
      next: undefined,
      uses: 0,
      build: undefined,
    };
  }

  private object(shape: ReadShape, depth: number): object {
    const { keys } = shape;
    if (++shape.uses === Heat.Compile) {
      shape.build = compile("reader,depth", `return${literalSource(keys, () => "reader.value(depth)")}`);
    }
    // A shape met for the first time may never come again. An object with no prototype is a hash table,
    // which spares the engine a hidden class for every key.
    const unproven = shape.uses === 1;
    const object = this.keep(unproven ? Object.create(null) : {});
    for (let i = 0; i < keys.length; i++) {
      if (this.objects && this.input.skip(Tag.Absent)) continue;
      const value = this.value(depth);
      if (unproven) object[keys[i]] = value;
      else putField(object, Object.prototype, keys[i], value);
    }
    return unproven ? Object.setPrototypeOf(object, Object.prototype) : object;
  }

  private array(depth: number): unknown[] {
    // Grown as items arrive, because the count is not to be trusted with an allocation.
    const array = this.keep<unknown[]>([]);
    for (let left = this.input.count(); left > 0; left--) array.push(this.value(depth));
    return array;
  }

  private uncommon(tag: Tag, depth: number): unknown {
    const { input } = this;
    switch (tag) {
      case Tag.BigInt64:
        return input.views.data.getBigInt64(input.take(8), true);
      case Tag.BigInt: {
        const magnitude = BigInt(`0x${input.text()}`);
        return input.byte() ? -magnitude : magnitude;
      }
      case Tag.Reference: {
        const object = this.objects?.[input.count()];
        if (!object) throw damaged("reference");
        return object;
      }
      case Tag.Record:
      case Tag.SparseArray: {
        const target = this.keep(tag === Tag.Record ? {} : emptyArray(input.count()));
        const prototype = Object.getPrototypeOf(target);
        for (let left = input.count(); left > 0; left--) {
          const key = input.text();
          if (!input.skip(Tag.Absent)) putField(target, prototype, key, this.value(depth));
        }
        return target;
      }
      case Tag.Map: {
        const map = this.keep(new Map());
        for (let left = input.count(); left > 0; left -= 2) map.set(this.value(depth), this.value(depth));
        return map;
      }
      case Tag.Set: {
        const set = this.keep(new Set());
        for (let left = input.count(); left > 0; left--) set.add(this.value(depth));
        return set;
      }
      case Tag.Date: {
        const time = this.value(depth);
        if (typeof time !== "number") throw damaged("date");
        return this.keep(new Date(time));
      }
      case Tag.RegExp:
        return this.keep(new RegExp(input.text(), input.text()));
      case Tag.Boxed:
        return this.keep(Object(this.value(depth)));
      case Tag.Error: {
        const name = errorNames[input.byte()];
        if (name === undefined) throw damaged("error");
        const error = this.keep(new globalThis[name](input.skip(Tag.Absent) ? undefined : input.text()));
        defineField(error, "stack", input.skip(Tag.Undefined) ? undefined : input.text(), false);
        if (!input.skip(Tag.Absent)) defineField(error, "cause", this.value(depth), false);
        return error;
      }
      case Tag.Buffer:
        return this.keep(input.buffer());
      case Tag.View:
        return this.keep(input.view());
      default:
        return input.text(tag);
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

export function decodeStructured(from: Views, at: number, length: number, layout: number): unknown {
  const input = new Input(from, at, length);
  const value = new Reader(input, layout).value(0);
  input.finish();
  return value;
}
