import type { Codec, WireCodec } from "../codec/codec.js";
import { builtInCodec } from "../codec/index.js";
import { badHandle } from "../errors.js";
import {
  type Handle,
  type HandleFields,
  makeWeakHandle,
  readHandle,
  regionOf,
  viewsOf,
} from "../memory/handle.js";
import { hashText, type Region } from "../memory/region.js";
import { takeOver } from "../memory/table.js";
import { LocalChannel } from "../operation/local-channel.js";
import { BOUNDED, RENDEZVOUS } from "./bounded.js";
import { BROADCAST } from "./broadcast.js";
import { openEndpoint } from "./create.js";
import { ONESHOT } from "./oneshot.js";
import { checkOptions, wireCodecOf } from "./options.js";
import { RegionPool } from "./region-pool.js";
import { WeakSender } from "./sender.js";
import { SLOT } from "./slot.js";

export interface AttachOptions {
  /** Needed for a codec from `defineCodec`, which is checked by name. */
  codec?: Codec<unknown> | undefined;
}

/** Indexed by Kind. */
const DEFINITIONS = [BOUNDED, RENDEZVOUS, ONESHOT, SLOT, BROADCAST];

function codecFor({ codec: id }: HandleFields, given: Codec<unknown> | undefined): WireCodec {
  const codec = given === undefined ? builtInCodec(id) : wireCodecOf(given);
  if (codec?.id === id) return codec;
  throw badHandle(
    `the channel's codec is ${id}, but attach was given ${codec?.id ?? "none"}; pass that one as { codec }`,
  );
}

function channelOf(region: Region, codec: WireCodec, ticket: number): LocalChannel {
  if (region.codecHash !== hashText(codec.id)) throw badHandle("the handle's codec is not its channel's");
  const channel = new LocalChannel(region, codec, ticket);
  channel.markShared();
  return channel;
}

/**
 * Turns a handle back into its endpoint, once, or into its pool, any number of times.
 *
 * @example
 * const tx = attach<Sender<Row>>(workerData);
 * @throws `BAD_HANDLE`. After the wrong codec, the handle can still be attached with the right one.
 */
export function attach<E>(handle: Handle<E>, options: AttachOptions = {}): E {
  const fields = readHandle(handle);
  checkOptions(options);
  if (fields.role === "pool") return RegionPool.attach(fields) as E;
  const codec = codecFor(fields, options.codec);
  const region = regionOf(fields);
  const channel = region && channelOf(region, codec, fields.ticket);
  if (fields.role === "weak sender")
    return new WeakSender<unknown>(channel, BOUNDED, () =>
      makeWeakHandle(viewsOf(fields), fields.id, fields.codec),
    ) as E;
  if (channel === undefined || !takeOver(channel.region, fields.row, fields.ticket)) {
    // A swap that fails is only a read, and `isLive` keeps it from seeing the region's next channel.
    throw badHandle(
      channel?.region.isLive()
        ? "the handle was already attached, or closed by its supervisor; transfer() a clone for each thread"
        : "the handle is stale: its channel has closed; transfer() an open endpoint",
    );
  }
  return openEndpoint(DEFINITIONS[channel.region.layout.dimensions.kind], channel, fields.row) as E;
}
