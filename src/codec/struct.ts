import { describe, wrongType } from "../describe.js";
import { NumberType, WireCodec } from "./codec.js";
import { damaged } from "./damaged.js";
import { numberCodecs, readNumber, writeNumber } from "./number.js";
import { compile, Heat, literalSource, putField } from "./records.js";

type FieldType = "f64" | "f32" | "i32" | "u32" | "u8" | "i64" | "u64" | "bool";

/**
 * The fields of a struct: a type for each name.
 *
 * @example
 * const fields = { id: "u32", x: "f64", visible: "bool" } satisfies StructFields;
 */
export type StructFields = Readonly<Record<string, FieldType>>;

/**
 * The record that a struct with these fields carries.
 *
 * @example
 * type Tick = StructOf<{ time: "u64"; price: "f64" }>; // { time: bigint; price: number }
 */
export type StructOf<F extends StructFields> = {
  -readonly [K in keyof F]: F[K] extends "bool" ? boolean : F[K] extends "i64" | "u64" ? bigint : number;
};

interface Field {
  readonly key: string;
  readonly label: string;
  /** `None` is a bool. */
  readonly type: NumberType;
  readonly bytes: number;
  offset: number;
}

type WriteRecord = (record: Record<string, unknown>, to: DataView) => void;
type ReadRecord = (from: DataView, at: number) => object;

export const structPrefix = "struct:";

/** By `NumberType`: the `DataView` accessor, and the test that a value `v` passes if it can be stored as is. */
const sources = [
  ["Uint8", 'typeof v=="boolean"'],
  ["Float64", 'typeof v=="number"'],
  ["Float32", 'typeof v=="number"'],
  ["Int32", 'typeof v=="number"&&v===(v|0)'],
  ["Uint32", 'typeof v=="number"&&v===v>>>0'],
  ["Uint8", 'typeof v=="number"&&v===(v&255)'],
  ["BigInt64", 'typeof v=="bigint"&&v===BigInt.asIntN(64,v)'],
  ["BigUint64", 'typeof v=="bigint"&&v===BigInt.asUintN(64,v)'],
];

function toField([key, type]: [string, unknown]): Field {
  const label = `struct field ${describe(key)}`;
  if (type === "bool") return { key, label, type: NumberType.None, bytes: 1, offset: 0 };
  if (typeof type !== "string" || !Object.hasOwn(numberCodecs, type)) {
    throw wrongType(label, `one of ${Object.keys(numberCodecs).join(", ")}, bool`, type);
  }
  const codec = numberCodecs[type as keyof typeof numberCodecs];
  return { key, label, type: codec.numberType, bytes: codec.fixedBytes, offset: 0 };
}

function writeField({ type, offset, label }: Field, value: unknown, to: DataView): void {
  if (type !== NumberType.None) writeNumber(type, value, to, offset, label);
  else if (typeof value === "boolean") to.setUint8(offset, +value);
  else throw wrongType(label, "a boolean", value);
}

function readField({ type, offset }: Field, from: DataView, at: number): unknown {
  return type === NumberType.None ? from.getUint8(at + offset) !== 0 : readNumber(type, from, at + offset);
}

function compileWriter(fields: Field[]): WriteRecord | undefined {
  const steps = fields.map(({ key, type, offset }, index) => {
    const [accessor, test] = sources[type];
    const store = `d.set${accessor}(${offset},${type === NumberType.None ? "v?1:0" : "v"},true)`;
    return `v=r[${JSON.stringify(key)}];${test}?${store}:write(fields[${index}],v,d);`;
  });
  type Bind = (write: typeof writeField, fields: Field[]) => WriteRecord;
  return compile<Bind>("write,fields", `return(r,d)=>{let v;${steps.join("")}}`)?.(writeField, fields);
}

function compileReader(fields: Field[]): ReadRecord | undefined {
  const keys = fields.map((field) => field.key);
  const literal = literalSource(keys, (index) => {
    const { type, offset } = fields[index];
    return `d.get${sources[type][0]}(at+${offset},true)${type === NumberType.None ? "!==0" : ""}`;
  });
  return compile("d,at", `return${literal}`);
}

export function structCodec(types: unknown): WireCodec<object> {
  if (typeof types !== "object" || types === null || Array.isArray(types)) {
    throw wrongType("struct fields", 'an object such as { id: "u32" }', types);
  }
  const entries = Object.entries(types);
  if (entries.length === 0) throw new RangeError("a struct must have at least one field, got none");
  const fields = entries.map(toField);

  // Widest first, which aligns every field with no padding between them.
  const widestFirst = [...fields].sort((a, b) => b.bytes - a.bytes);
  let end = 0;
  for (const field of widestFirst) {
    field.offset = end;
    end += field.bytes;
  }
  const size = end;

  let writes = 0;
  let write: WriteRecord = (record, to) => {
    if (++writes === Heat.Compile) write = compileWriter(fields) ?? write;
    for (const field of fields) writeField(field, record[field.key], to);
  };
  let reads = 0;
  let read: ReadRecord = (from, at) => {
    if (++reads === Heat.Compile) read = compileReader(fields) ?? read;
    const record = {};
    for (const field of fields) putField(record, Object.prototype, field.key, readField(field, from, at));
    return record;
  };

  return new WireCodec(
    "struct",
    structPrefix + JSON.stringify(Object.fromEntries(entries)),
    (value, out) => {
      if (typeof value !== "object" || value === null) throw wrongType("a struct value", "an object", value);
      write(value as Record<string, unknown>, out.reserve(size).data);
      out.length = size;
    },
    (from, at, length) => {
      if (length !== size) throw damaged("length");
      return read(from.data, at);
    },
    size,
  );
}
