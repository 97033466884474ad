// Generated code for the objects of one shape, with the key block and the commonest values written out.
// It reads and writes the very bytes that the general path does, and leaves all else to that path.

import { compile, literalSource } from "../records.js";
import { readLatin1, tryWriteLatin1 } from "../text.js";
import { Tag } from "./format.js";
import type { Input } from "./input.js";
import type { Output } from "./output.js";
import type { Shape } from "./shapes.js";

const enum Limit {
  /** Longer code would stay unoptimised for longer than it gains. */
  Keys = 64,
}

export type Fields = Record<string, unknown>;

interface FieldWriter extends Output {
  value(value: unknown, key: string, via: string): void;
  /** For a field that a getter has deleted. */
  absent(): void;
}

interface FieldReader extends Input {
  value(depth: number): unknown;
}

export interface ShapeWriter {
  /** Is it a plain object with exactly these keys? Runs no getter. */
  matches(object: object): boolean;
  writeBlock(words: Int32Array, first: number): void;
  /** For a plain object with these keys. */
  writeValues(object: Fields, writer: FieldWriter): void;
}

export interface ShapeReader {
  isBlock(words: Int32Array, first: number): boolean;
  readValues(reader: FieldReader, depth: number): object;
}

/** `at` stands in for `w.at`, and `d` for the writer's DataView, except across a call. */
function fieldWriting(key: string): string {
  const name = JSON.stringify(key);
  return `if(!(${name} in o||Object.hasOwn(o,${name}))){w.at=at;w.absent();at=w.at;d=w.views.data}
else if(typeof(v=o[${name}])=="number"&&at+9<=w.end){
  if((v|0)!==v||Object.is(v,-0)){d.setUint8(at,${Tag.Float64});d.setFloat64(at+1,v,true);at+=9}
  else if(v>>>0<${Tag.SmallInt})d.setUint8(at++,${Tag.SmallInt}+v);
  else{d.setUint8(at,${Tag.Int32});d.setInt32(at+1,v,true);at+=5}
}else if(typeof v=="boolean"&&at<w.end)d.setUint8(at++,v?${Tag.True}:${Tag.False});
else if(typeof v=="string"&&v.length<${Tag.ShortText}&&at+v.length<w.end&&latin1(v,w.views,at+1)){
  d.setUint8(at,${Tag.ShortText}+v.length);at+=v.length+1
}else{
  w.at=at;
  w.value(v,${name},"");
  at=w.at;d=w.views.data
}`;
}

export function compileShapeWriter({ keys, block }: Shape<unknown>): ShapeWriter | undefined {
  // Once deleted, a field with an inherited name would read as the inherited value.
  if (keys.length > Limit.Keys || keys.some((key) => key in Object.prototype)) return undefined;
  // `in` shows V8 the hidden class, from which it knows the prototype without a call into its runtime.
  // A proxy that throws at the question is left to the general path, which does not ask it.
  const body = `return{
matches(o){
  try{if(!(${JSON.stringify(keys[0])} in o)||Object.getPrototypeOf(o)!==Object.prototype)return false}
  catch{return false}
  let i=0;
  for(const k in o)if(k!==keys[i++]||!Object.prototype.hasOwnProperty.call(o,k))return false;
  return i===${keys.length}
},
writeBlock(b,i){${block.map((word, index) => `b[i+${index}|0]=${word}`)}},
writeValues(o,w){let v,at=w.at,d=w.views.data;${keys.map(fieldWriting).join("")}w.at=at}}`;
  return compile<(...bound: unknown[]) => ShapeWriter>("keys,latin1", body)?.(keys, tryWriteLatin1);
}

/** An expression. As above, `at` stands in for `r.at`. Near the message's end the general path checks the bounds. */
const FIELD_READING = `(t=at<end?d.getUint8(at):0)>=${Tag.SmallInt}?(at++,t-${Tag.SmallInt})
:t===${Tag.Int32}&&at+5<=end?d.getInt32((at+=5)-4,true)
:t===${Tag.Float64}&&at+9<=end?d.getFloat64((at+=9)-8,true)
:t===${Tag.True}||t===${Tag.False}?(at++,t===${Tag.True})
:(t-=${Tag.ShortText})>=0&&at+t<end?text(r.views.u8,(at+=t+1)-t,t)
:(r.at=at,t=r.value(depth),at=r.at,t)`;

export function compileShapeReader({ keys, block }: Shape<unknown>): ShapeReader | undefined {
  const field = keys.length > Limit.Keys ? "(r.at=at,t=r.value(depth),at=r.at,t)" : FIELD_READING;
  const body = `return{
isBlock(b,i){return ${block.map((word, index) => `b[i+${index}|0]===${word}`).join("&&")}},
readValues(r,depth){
  let t,at=r.at;
  const end=r.end,d=r.views.data,o=${literalSource(keys, () => field)};
  r.at=at;
  return o
}}`;
  return compile<(...bound: unknown[]) => ShapeReader>("text", body)?.(readLatin1);
}
