import { type Codec, WireCodec } from "../codec/codec.js";
import { builtInCodec, codecs } from "../codec/index.js";
import { checkInteger, wrongType } from "../describe.js";
import { type ChannelKind, KINDS, Kind } from "../memory/kinds.js";
import { Layout, Limit } from "../memory/layout.js";
import type { SharedMemory } from "../memory/storage.js";
import type { RegionPool } from "./region-pool.js";

export interface ChannelOptions<T = unknown> {
  /** How values become bytes. `codecs.structured` by default. */
  codec?: Codec<T> | undefined;
  /** The largest encoded message: 1 MiB by default, 64 KiB for a oneshot. */
  maxMessageBytes?: number | undefined;
  /** Senders open at once, 64 by default. With `maxReceivers`, both at 1 select the single-producer ring. */
  maxSenders?: number | undefined;
  /** Receivers open at once, 64 by default. */
  maxReceivers?: number | undefined;
  /** The memory to live in, at least `regionSize` bytes. It need not be zeroed. By default, a new buffer. */
  region?: SharedMemory | RegionPool | undefined;
  /** Called once, on this thread, when the last endpoint anywhere has closed and the region may be reused. */
  onRelease?: (() => void) | undefined;
}

export interface RegionSizeOptions extends ChannelOptions {
  kind: ChannelKind;
  /** For `bounded` and `broadcast`. */
  capacity?: number | undefined;
}

const enum Default {
  Endpoints = 64,
  MessageBytes = 1024 * 1024,
  SingleUseBytes = 64 * 1024,
}

export function checkOptions(options: unknown): void {
  if (typeof options !== "object" || options === null) throw wrongType("options", "an object", options);
}

export function wireCodecOf(codec: Codec<unknown> = codecs.structured): WireCodec {
  if (codec instanceof WireCodec) return codec;
  // One from another copy of the library.
  const { id, lendsBytes } = Object(codec) as WireCodec;
  if (typeof id === "string" && typeof lendsBytes === "boolean")
    return builtInCodec(id) ?? (codec as WireCodec);
  throw wrongType("codec", "one of codecs, or made by defineCodec", codec);
}

export function layoutOf(
  asked: Kind,
  askedCapacity: unknown,
  options: ChannelOptions,
  codec: WireCodec,
): Layout {
  const { capacity: least, hasChosenCapacity, isSingleUse } = KINDS[asked];
  // Adding 0 turns -0 into 0.
  const capacity = hasChosenCapacity
    ? checkInteger("capacity", askedCapacity, least, Limit.Capacity) + 0
    : least;
  const {
    maxSenders = Default.Endpoints,
    maxReceivers = Default.Endpoints,
    maxMessageBytes = isSingleUse ? Default.SingleUseBytes : Default.MessageBytes,
  } = options;
  checkInteger("maxSenders", maxSenders, 1, Limit.Endpoints);
  checkInteger("maxReceivers", maxReceivers, 1, Limit.Endpoints);
  const layout = new Layout({
    kind: capacity === 0 ? Kind.Rendezvous : asked,
    capacity,
    maxSenders: isSingleUse ? 1 : maxSenders,
    maxReceivers: isSingleUse ? 1 : maxReceivers,
    maxMessageBytes: checkInteger(
      "maxMessageBytes",
      maxMessageBytes,
      codec.fixedBytes || 1,
      Limit.MessageBytes,
    ),
    fixedBytes: codec.fixedBytes,
  });
  if (layout.bytes <= Limit.RegionBytes) return layout;
  throw new RangeError(
    `a region must be under 2 GiB, but this needs ${layout.bytes} bytes; lower capacity or maxMessageBytes`,
  );
}

/**
 * The bytes that a channel needs: a multiple of 64, so regions can lie side by side.
 *
 * @example
 * const region = new SharedArrayBuffer(regionSize({ kind: "bounded", capacity: 1024, codec: codecs.f64 }));
 */
export function regionSize(options: RegionSizeOptions): number {
  checkOptions(options);
  const names = KINDS.map(({ name }) => name);
  const kind = names.indexOf(options.kind);
  if (kind < 0) throw wrongType("kind", `one of ${names.join(", ")}`, options.kind);
  return layoutOf(kind, options.capacity, options, wireCodecOf(options.codec)).bytes;
}
