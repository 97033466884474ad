import { sharedBufferById, sharedBufferId } from "../codec/shared-buffers.js";
import { classOf, describe } from "../describe.js";
import { badHandle } from "../errors.js";
import { randomId } from "../host/thread.js";
import { Views } from "../views.js";
import { LAYOUT_VERSION } from "./layout.js";
import { checkVersion, hashText, mix, Region } from "./region.js";
import { Status } from "./table.js";

declare const attachesTo: unique symbol;

/**
 * An endpoint or a pool on its way to another thread: a plain value for `postMessage` or `workerData`.
 * `attach` turns it back into an `E`. Its fields are private to the library.
 */
export interface Handle<E = unknown> {
  /** The layout version. */
  readonly sabchan: number;
  /** Only carries the type; absent at run time. */
  readonly [attachesTo]?: E;
}

export type Role = "sender" | "receiver" | "weak sender" | "pool";

export interface HandleFields {
  readonly role: Role;
  readonly buffer: SharedArrayBuffer;
  /** What the buffer is called in messages, if it holds a pool; otherwise 0. */
  readonly bufferId: number;
  readonly byteOffset: number;
  readonly byteLength: number;
  /** The channel's or the pool's. */
  readonly id: number;
  /** An endpoint's row; a pool's count of regions. */
  readonly row: number;
  readonly ticket: number;
  readonly codec: string;
}

function checkOf({ role, bufferId, byteOffset, byteLength, id, row, ticket, codec }: HandleFields): number {
  let hash = mix(hashText(role), hashText(codec));
  // Both halves of each, and not as text: printing a large number costs as much as the rest of a transfer.
  for (const field of [bufferId, byteOffset, byteLength, id, row, ticket])
    hash = mix(mix(hash, field), field / 2 ** 32);
  return hash;
}

export function makeHandle<E>(
  role: Role,
  { u8 }: Views,
  id: number,
  row: number,
  ticket = 0,
  codec = "",
): Handle<E> {
  const { byteOffset, byteLength } = u8;
  const buffer = u8.buffer as SharedArrayBuffer;
  const handle = {
    sabchan: LAYOUT_VERSION,
    role,
    buffer,
    bufferId: sharedBufferId(buffer) ?? 0,
    byteOffset,
    byteLength,
    id,
    row,
    ticket,
    codec,
    check: 0,
  };
  handle.check = checkOf(handle);
  return handle;
}

/** A weak handle has no row, so its ticket only marks what descends from it. */
export function makeWeakHandle<E>(views: Views, id: number, codec: string): Handle<E> {
  return makeHandle("weak sender", views, id, 0, (randomId() % Status.PayloadMask) + 1, codec);
}

/** @throws BAD_HANDLE unless it is a whole handle of this layout version. */
export function readHandle(value: unknown): HandleFields {
  if (typeof value !== "object" || value === null || !("sabchan" in value)) {
    throw badHandle(`expected a handle from transfer() or share(), got ${describe(value)}`);
  }
  const handle = { ...value } as Handle & HandleFields & { check: number };
  const { sabchan, role, buffer, bufferId, byteOffset, byteLength, id, row, ticket, codec } = handle;
  if (typeof sabchan === "number") checkVersion(sabchan);
  if (classOf(buffer) === "ArrayBuffer") {
    throw badHandle(
      "the handle's memory was copied; pass the original by a worker's or a port's postMessage",
    );
  }
  const isWhole =
    [sabchan, bufferId, byteOffset, byteLength, id, row, ticket].every(Number.isSafeInteger) &&
    typeof role === "string" &&
    typeof codec === "string" &&
    handle.check === checkOf(handle) &&
    classOf(buffer) === "SharedArrayBuffer" &&
    byteOffset + byteLength <= buffer.byteLength;
  if (!isWhole)
    throw badHandle("the handle is damaged; pass it whole, by postMessage or workerData and not as JSON");
  return handle;
}

/** Each postMessage makes a new buffer object, but only the one known to this thread can go in a message. */
export function viewsOf({ buffer, bufferId, byteOffset, byteLength }: HandleFields): Views {
  return new Views(sharedBufferById(bufferId) ?? buffer, byteOffset, byteLength);
}

/** The handle's channel, or `undefined` if that has been released. */
export function regionOf(handle: HandleFields): Region | undefined {
  const region = Region.open(viewsOf(handle));
  return region?.id === handle.id ? region : undefined;
}
