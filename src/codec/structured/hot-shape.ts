// Generated code for the objects of one shape, in which every key is a constant.
// It reads and writes the very bytes that the general path does, and leaves all else to that path.

import { compile, literalSource } from "../records.js";
import { tryWriteLatin1 } from "../text.js";
import { Tag } from "./format.js";
import type { Input } from "./input.js";
import type { ValueWriter } from "./output.js";

const enum Limit {
  /** Longer code would stay unoptimised for longer than it gains. */
  Keys = 64,
}

interface ObjectWriter<S> extends ValueWriter {
  announce(shape: S): void;
  /** For a field that a getter has deleted. */
  absent(): void;
}

interface ValueReader extends Input {
  value(depth: number): unknown;
}

/** Writes a plain object that has exactly the shape's keys. For any other it returns false, and runs no getter. */
export type ShapeWriter<S> = (object: object, writer: ObjectWriter<S>, shape: S) => boolean;

export type ShapeReader = (reader: ValueReader, depth: number) => object;

/** `at` stands in for `w.at`, and `d` for the writer's DataView, except across a call. */
function fieldWriting(key: string): string {
  const name = JSON.stringify(key);
  const call = (method: string) => `{w.at=at;w.${method};at=w.at;d=w.views.data}`;
  return `if(!(${name} in o||Object.hasOwn(o,${name})))${call("absent()")}
else if(typeof(v=o[${name}])=="number"&&at<=w.end){
  if((v|0)!==v||Object.is(v,-0)){d.setUint8(at,${Tag.Float64});d.setFloat64(at+1,v,true);at+=9}
  else if(v>>>0<${Tag.SmallInt})d.setUint8(at++,${Tag.SmallInt}+v);
  else{d.setUint8(at,${Tag.Int32});d.setInt32(at+1,v,true);at+=5}
}else if(typeof v=="boolean"&&at<=w.end)d.setUint8(at++,v?${Tag.True}:${Tag.False});
else if(typeof v=="string"&&v.length<${Tag.ShortText}&&at<=w.end&&latin1(v,w.views,at+1)){
  d.setUint8(at,${Tag.ShortText}+v.length);at+=v.length+1
}else${call(`value(v,${name},"")`)}`;
}

export function compileShapeWriter<S>(keys: readonly string[]): ShapeWriter<S> | undefined {
  // Once deleted, a field with an inherited name would read as the inherited value.
  if (keys.length > Limit.Keys || keys.some((key) => key in Object.prototype)) return undefined;
  // `in` shows V8 the hidden class, from which it knows the prototype without a call into its runtime.
  // A proxy that throws at the question is left to the general path, which does not ask it.
  const body = `return(o,w,shape)=>{
try{if(!(${JSON.stringify(keys[0])} in o)||Object.getPrototypeOf(o)!==Object.prototype)return false}
catch{return false}
let v,i=0;
for(const k in o)if(k!==keys[i++]||!Object.prototype.hasOwnProperty.call(o,k))return false;
if(i!==${keys.length})return false;
w.announce(shape);
let at=w.at,d=w.views.data;${keys.map(fieldWriting).join("")}
w.at=at;
return true}`;
  return compile<(...bound: unknown[]) => ShapeWriter<S>>("keys,latin1", body)?.(keys, tryWriteLatin1);
}

const ANY_FIELD = "(r.at=at,t=r.value(depth),at=r.at,t)";

/** `at` stands in for `r.at`, except across a call. Near the message's end the general path checks the bounds. */
const COMMON_FIELD = `(t=at<end?d.getUint8(at):0)>=${Tag.SmallInt}?(at++,t-${Tag.SmallInt})
:t===${Tag.Int32}&&at+5<=end?d.getInt32((at+=5)-4,true)
:t===${Tag.Float64}&&at+9<=end?d.getFloat64((at+=9)-8,true)
:t===${Tag.True}||t===${Tag.False}?(at++,t===${Tag.True})
:(t-=${Tag.ShortText})>=0&&at+t<end?r.shortText((at+=t+1)-t,t)
:${ANY_FIELD}`;

export function compileShapeReader(keys: readonly string[]): ShapeReader | undefined {
  const literal = literalSource(keys, () => (keys.length > Limit.Keys ? ANY_FIELD : COMMON_FIELD));
  return compile("r,depth", `let t,at=r.at;const end=r.end,d=r.views.data,o=${literal};r.at=at;return o`);
}
