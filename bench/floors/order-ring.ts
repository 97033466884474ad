// A codec written by hand for one type of object, in a ring for one sender and one receiver that only spin. No key
// travels and no type is checked. It asks only what `structuredClone` must: whether the array is more than a list.

import { type Contestant, expect } from "../harness/model.js";
import { type TaggedOrder, variedOrder } from "../workloads.js";

const CAPACITY = 1024;
const CELL_BYTES = 128;
const HEADER_BYTES = 256;
const TAIL = 0;
const HEAD = 32;
const BACK_OFF = 256;

function writeText(data: DataView, at: number, text: string): number {
  data.setUint8(at, text.length);
  for (let unit = 0; unit < text.length; unit++) data.setUint8(at + 1 + unit, text.charCodeAt(unit));
  return at + 1 + text.length;
}

/** Up to 12 characters, by one call with a fixed number of arguments. */
function readText(data: DataView, at: number): string {
  const [a, b, c] = [data.getInt32(at + 1), data.getInt32(at + 5), data.getInt32(at + 9)];
  // biome-ignore format: a word to a line
  return String.fromCharCode(
    a >>> 24, (a >> 16) & 255, (a >> 8) & 255, a & 255,
    b >>> 24, (b >> 16) & 255, (b >> 8) & 255, b & 255,
    c >>> 24, (c >> 16) & 255, (c >> 8) & 255, c & 255,
  ).slice(0, data.getUint8(at));
}

function write(data: DataView, at: number, order: TaggedOrder): void {
  const { tags } = order;
  if (Object.keys(tags).length !== tags.length) throw new Error("the tags are not a plain list");
  data.setFloat64(at, order.price, true);
  data.setFloat64(at + 8, order.time, true);
  data.setInt32(at + 16, order.id, true);
  data.setInt32(at + 20, order.quantity, true);
  data.setUint8(at + 24, +order.isOpen);
  data.setUint8(at + 25, tags.length);
  let next = writeText(data, at + 26, order.symbol);
  for (const tag of tags) next = writeText(data, next, tag);
}

function read(data: DataView, at: number): TaggedOrder {
  const symbol = readText(data, at + 26);
  const tags = new Array<string>(data.getUint8(at + 25));
  for (let index = 0, next = at + 27 + symbol.length; index < tags.length; index++) {
    tags[index] = readText(data, next);
    next += 1 + tags[index].length;
  }
  return {
    id: data.getInt32(at + 16, true),
    symbol,
    tags,
    price: data.getFloat64(at, true),
    quantity: data.getInt32(at + 20, true),
    time: data.getFloat64(at + 8, true),
    isOpen: data.getUint8(at + 24) === 1,
  };
}

const cellAt = (position: number): number => HEADER_BYTES + (position % CAPACITY) * CELL_BYTES;
const idle = new Int32Array(1);

function reread(counters: Int32Array, counter: number): number {
  for (let step = 0; step < BACK_OFF; step++) Atomics.load(idle, 0);
  return Atomics.load(counters, counter);
}

export const bareOrders: Contestant = {
  name: "bare ring, codec by hand",
  connect: () => Array(2).fill(new SharedArrayBuffer(HEADER_BYTES + CAPACITY * CELL_BYTES)),
  roles: [
    {
      start(buffer: SharedArrayBuffer) {
        const [counters, data] = [new Int32Array(buffer), new DataView(buffer)];
        let [tail, head] = [0, 0];
        return (count) => {
          for (let index = 0; index < count; index++) {
            while (tail - head === CAPACITY) head = reread(counters, HEAD);
            write(data, cellAt(tail), variedOrder.make(index));
            Atomics.store(counters, TAIL, ++tail);
          }
        };
      },
    },
    {
      start(buffer: SharedArrayBuffer) {
        const [counters, data] = [new Int32Array(buffer), new DataView(buffer)];
        let [tail, head] = [0, 0];
        return (count) => {
          for (let index = 0; index < count; index++) {
            while (tail === head) tail = reread(counters, TAIL);
            expect(variedOrder.isRight(read(data, cellAt(head)), index), index);
            Atomics.store(counters, HEAD, ++head);
          }
        };
      },
    },
  ],
};
