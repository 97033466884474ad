import { wrongType } from "../describe.js";
import { borrowBytes } from "./bytes.js";
import { type Codec, WireCodec } from "./codec.js";
import { copyBytes } from "./copy.js";

/**
 * What `defineCodec` takes.
 *
 * @example
 * const msgpack: CodecDefinition<unknown> = { name: "msgpack", encode: pack, decode: unpack };
 */
export interface CodecDefinition<T> {
  /** `attach` refuses a codec of another name, so change the name when the encoding changes. */
  readonly name: string;
  /** The result is copied before the send returns, so its memory may be reused. */
  encode(value: T): Uint8Array;
  /** `bytes` is a private copy, which may be kept. */
  decode(bytes: Uint8Array): T;
}

/**
 * Makes a codec from two functions. Pass it to the channel's constructor, and again to `attach`.
 *
 * @example
 * const json = defineCodec<unknown>({
 *   name: "json",
 *   encode: (value) => new TextEncoder().encode(JSON.stringify(value)),
 *   decode: (bytes) => JSON.parse(new TextDecoder().decode(bytes)),
 * });
 * @throws {TypeError} If the name or either function is missing.
 */
export function defineCodec<T>(definition: CodecDefinition<T>): Codec<T> {
  if (typeof definition !== "object" || definition === null) {
    throw wrongType("a codec definition", "{ name, encode, decode }", definition);
  }
  const { name, encode, decode } = definition;
  if (typeof name !== "string" || name === "") throw wrongType("name", "a non-empty string", name);
  if (typeof encode !== "function") throw wrongType("encode", "a function", encode);
  if (typeof decode !== "function") throw wrongType("decode", "a function", decode);
  const label = `what codec "${name}" encodes to`;
  return new WireCodec<T>(
    name,
    `custom:${name}`,
    (value, out) => borrowBytes(label, encode.call(definition, value as T), out),
    (from, at, length) => decode.call(definition, copyBytes(from, at, length)),
  );
}
