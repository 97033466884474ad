import { bytesCodec, bytesViewCodec } from "./bytes.js";
import { type Codec, WireCodec } from "./codec.js";
import { numberCodecs } from "./number.js";
import { stringCodec } from "./string.js";
import { type StructFields, type StructOf, structCodec, structPrefix } from "./struct.js";
import { decodeStructured } from "./structured/reader.js";
import { encodeStructured } from "./structured/writer.js";

export { type CodecDefinition, defineCodec } from "./custom.js";
export type { StructFields, StructOf };

const enum Limit {
  CachedStructs = 256,
}

/** The type of `codecs`. */
export interface BuiltInCodecs {
  /** What `structuredClone` gives for ECMAScript values. The default. */
  readonly structured: Codec<unknown>;
  readonly f64: Codec<number>;
  readonly f32: Codec<number>;
  readonly i32: Codec<number>;
  readonly u32: Codec<number>;
  readonly u8: Codec<number>;
  readonly i64: Codec<bigint>;
  readonly u64: Codec<bigint>;
  /** Any string, lone surrogates included. One whose UTF-8 fits `maxMessageBytes` always fits. */
  readonly string: Codec<string>;
  /** Bytes that the receiver owns. */
  readonly bytes: Codec<Uint8Array>;
  /** Bytes still in the channel's memory, valid until that receiver's next receive or close. */
  readonly bytesView: Codec<Uint8Array>;
  /**
   * Fixed records of numbers and booleans.
   *
   * @example
   * const [tx, rx] = bounded(1024, { codec: codecs.struct({ id: "u32", x: "f64" }) });
   * @throws {TypeError | RangeError} If a field's type is unknown, or there are no fields.
   */
  struct<const F extends StructFields>(fields: F): Codec<StructOf<F>>;
}

const singletons = {
  structured: new WireCodec("structured", "structured", encodeStructured, decodeStructured),
  ...numberCodecs,
  string: stringCodec,
  bytes: bytesCodec,
  bytesView: bytesViewCodec,
};

/** By id. Equal structs share one codec, so short-lived channels share its warmed-up code. */
const structs = new Map<string, WireCodec>();

function struct<F extends StructFields>(fields: F): WireCodec<StructOf<F>> {
  const fresh = structCodec(fields);
  if (!structs.has(fresh.id)) {
    if (structs.size === Limit.CachedStructs) structs.clear();
    structs.set(fresh.id, fresh);
  }
  return structs.get(fresh.id) as WireCodec<StructOf<F>>;
}

/**
 * The built-in codecs. `attach` finds them from the handle.
 *
 * @example
 * const [tx, rx] = bounded(1024, { codec: codecs.f64 });
 */
export const codecs: BuiltInCodecs = Object.freeze({ ...singletons, struct });

/** The built-in codec with this `id`; undefined for a custom or damaged one. */
export function builtInCodec(id: string): WireCodec | undefined {
  if (typeof id !== "string") return undefined;
  if (Object.hasOwn(singletons, id)) return singletons[id as keyof typeof singletons];
  if (!id.startsWith(structPrefix)) return undefined;
  try {
    const codec = structs.get(id) ?? struct(JSON.parse(id.slice(structPrefix.length)));
    return codec.id === id ? codec : undefined;
  } catch {
    return undefined;
  }
}
