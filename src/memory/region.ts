// A region's life: Free → Building(thread) → Live(salt) → Free, each step one atomic write to its life word.
//
// Threads that hold no endpoint (a closer finishing up, a weak sender, a stale handle, a supervisor) may act on
// a region that has since been reused. They only read, notify, or compare-and-swap against a value mixed with
// the old channel's random salt, which the next user of the memory does not hold.

import { badHandle, damagedRegion } from "../errors.js";
import { threadToken } from "../host/thread.js";
import { cas, load, notifyAll, store } from "../sync/atomics.js";
import { FIRST_WAKE_WORD } from "../sync/wake-word.js";
import type { Views } from "../views.js";
import { Header, LAYOUT_VERSION, Layout, Side, SideBits } from "./layout.js";

const enum Life {
  Free,
  Building,
  Live,
  StateMask = 3,
  StateBits = 2,
}

/** Tells a life word from what memory that was never zeroed happens to hold. */
const enum Magic {
  Ready = 0x53414243,
  Preparing = 0x53414263,
}

const ID_HALF = 2 ** 26;

/** FNV-1a, one step. */
export function mix(hash: number, word: number): number {
  return Math.imul(hash ^ word, 0x01000193);
}

export function hashText(text: string): number {
  let hash = text.length;
  for (let at = 0; at < text.length; at++) hash = mix(hash, text.charCodeAt(at));
  return hash;
}

function checksum(words: Int32Array): number {
  let hash: number = Magic.Ready;
  for (let at = Header.Version; at < Header.Checksum; at++) hash = mix(hash, words[at]);
  return hash;
}

function buildingBy(token: number): number {
  return (token << Life.StateBits) | Life.Building;
}

/** `base` is the word index of the region's start, here and below, so that a pool can use one view. */
export function isRegionFree(words: Int32Array, base: number): boolean {
  const magic = load(words, base + Header.Magic);
  return magic === Magic.Ready ? load(words, base + Header.Life) === Life.Free : magic !== Magic.Preparing;
}

/** Gives unused memory a life word. False if another thread is doing so. */
export function prepareRegion(words: Int32Array, base: number): boolean {
  const magic = load(words, base + Header.Magic);
  if (magic === Magic.Ready) return true;
  if (magic === Magic.Preparing || !cas(words, base + Header.Magic, magic, Magic.Preparing)) return false;
  store(words, base + Header.Life, Life.Free);
  store(words, base + Header.Magic, Magic.Ready);
  return true;
}

/** Takes the region for this thread to build in. False if it is in use. */
export function claimRegion(words: Int32Array, base: number): boolean {
  return prepareRegion(words, base) && cas(words, base + Header.Life, Life.Free, buildingBy(threadToken()));
}

/** The token of the thread that is building in the region, or 0. */
export function builderOf(words: Int32Array, base: number): number {
  const life = load(words, base + Header.Life);
  return (life & Life.StateMask) === Life.Building ? life >> Life.StateBits : 0;
}

/** Frees a region whose builder died before the channel was live. */
export function freeUnfinished(words: Int32Array, base: number, deadToken: number): void {
  cas(words, base + Header.Life, buildingBy(deadToken), Life.Free);
}

/** One channel's memory, as seen from this thread. */
export class Region {
  readonly words: Int32Array;
  readonly salt: number;
  /** The life word for as long as this channel is open. */
  readonly liveWord: number;
  /** Every thread agrees, since a handle carries the length of the memory. */
  readonly hasAnnex: boolean;

  constructor(
    readonly views: Views,
    readonly layout: Layout,
    readonly id: number,
    readonly codecHash: number,
  ) {
    this.words = views.i32;
    this.salt = Math.imul(id % ID_HALF, 0x9e3779b1) ^ Math.floor(id / ID_HALF);
    this.liveWord = (this.salt << Life.StateBits) | Life.Live;
    this.hasAnnex = layout.bytesWithAnnex > layout.bytes && views.u8.length === layout.bytesWithAnnex;
  }

  /**
   * The channel now open in this memory, if there is one.
   * @throws BAD_HANDLE if the header is damaged or of another layout version.
   */
  static open(views: Views): Region | undefined {
    const words = views.i32;
    const life = load(words, Header.Life);
    if (load(words, Header.Magic) !== Magic.Ready || (life & Life.StateMask) !== Life.Live) return undefined;
    const version = words[Header.Version];
    const isIntact = words[Header.Checksum] === checksum(words);
    const id = words[Header.IdHigh] * ID_HALF + words[Header.IdLow];
    const codecHash = words[Header.CodecHash];
    const dimensions = {
      kind: words[Header.Kind],
      capacity: words[Header.Capacity],
      maxSenders: words[Header.MaxSenders],
      maxReceivers: words[Header.MaxReceivers],
      maxMessageBytes: words[Header.MaxMessageBytes],
      fixedBytes: words[Header.FixedBytes],
    };
    // A read-modify-write, so the plain reads above come before any release and rebuilding.
    if (!cas(words, Header.Life, life, life)) return undefined;
    checkVersion(version);
    if (!isIntact) throw damagedRegion();
    const region = new Region(views, new Layout(dimensions), id, codecHash);
    if (region.liveWord !== life || region.layout.bytes > views.u8.length) throw damagedRegion();
    return region;
  }

  /** Writes the header of a claimed region, and zeroes all else that comes before the cells, unless it is new. */
  writeHeader(isNewMemory: boolean): void {
    const { words, layout } = this;
    const { dimensions } = layout;
    if (!isNewMemory) words.fill(0, Header.Version, layout.cells / 4);
    words[Header.Version] = LAYOUT_VERSION;
    words[Header.IdLow] = this.id % ID_HALF;
    words[Header.IdHigh] = this.id / ID_HALF;
    words[Header.Kind] = dimensions.kind;
    words[Header.Capacity] = dimensions.capacity;
    words[Header.MaxSenders] = dimensions.maxSenders;
    words[Header.MaxReceivers] = dimensions.maxReceivers;
    words[Header.MaxMessageBytes] = dimensions.maxMessageBytes;
    words[Header.FixedBytes] = dimensions.fixedBytes;
    words[Header.CodecHash] = this.codecHash;
    words[Header.Checksum] = checksum(words);
    for (let at = Header.WakeWords; at <= Header.MembershipWake; at++) words[at] = FIRST_WAKE_WORD;
  }

  publish(): void {
    store(this.words, Header.Life, this.liveWord);
  }

  /** A read-modify-write, so that `true` vouches for the reads before it: none saw the memory's next user. */
  isLive(): boolean {
    return cas(this.words, Header.Life, this.liveWord, this.liveWord);
  }

  release(): void {
    if (cas(this.words, Header.Life, this.liveWord, Life.Free)) notifyAll(this.words, Header.Life);
  }

  isGone(side: Side): boolean {
    return (load(this.words, Header.Sides + side) & SideBits.Gone) !== 0;
  }

  wasLost(side: Side): boolean {
    return (load(this.words, Header.Sides + side) & SideBits.Lost) !== 0;
  }

  /** One past the highest row that the side has ever used. */
  usedRowsEnd(side: Side): number {
    return Math.min(load(this.words, Header.HighWater + side), this.layout.endRow(side));
  }
}

export function checkVersion(version: unknown): void {
  if (version !== LAYOUT_VERSION) {
    throw badHandle(
      `the channel has layout version ${version} but this copy of sabchan has ${LAYOUT_VERSION}; ` +
        "use one version of sabchan on all threads",
    );
  }
}

export function areSendersStopped(words: Int32Array): boolean {
  return (load(words, Header.Sides + Side.Senders) & SideBits.Stopped) !== 0;
}

export function otherSide(side: Side): Side {
  return side === Side.Senders ? Side.Receivers : Side.Senders;
}
