import { registerSharedBuffer, sharedBufferId } from "../codec/shared-buffers.js";
import { checkInteger, wrongType } from "../describe.js";
import { ChannelError } from "../errors.js";
import { randomId } from "../host/thread.js";
import { type Handle, type HandleFields, makeHandle, viewsOf } from "../memory/handle.js";
import { Header, Limit } from "../memory/layout.js";
import { Pool } from "../memory/pool.js";
import { checkRegionBytes, regionInUse, type SharedMemory, viewsOver } from "../memory/storage.js";
import { roundUp, type Views } from "../views.js";
import { INSPECT, refuseCloning } from "./endpoint.js";

export interface RegionPoolOptions {
  /** The size of each region, from `regionSize`. Rounded up to a multiple of 8. */
  regionBytes: number;
  count: number;
  /** At least `regionBytes * count` bytes. By default, a new buffer. */
  region?: SharedMemory | undefined;
}

/** Stands in for the options when a pool is attached. */
class Attached {
  constructor(readonly handle: HandleFields) {}
}

function createPool(options: RegionPoolOptions): Pool {
  if (typeof options !== "object" || options === null)
    throw wrongType("options", "{ regionBytes, count }", options);
  const regionBytes = roundUp(
    checkInteger("regionBytes", options.regionBytes, Header.Words * 4, Limit.RegionBytes),
    8,
  );
  const count = checkInteger("count", options.count, 1, Math.floor(Limit.RegionBytes / regionBytes));
  const pool = new Pool(viewsOver(options.region, regionBytes * count), count);
  if (pool.available() < count) throw regionInUse();
  pool.prepare();
  return pool;
}

/**
 * Regions for channels of any kind, handed out without allocating shared memory. Each comes back when its
 * last endpoint closes, on whichever thread.
 *
 * @example
 * const pool = new RegionPool({ regionBytes: regionSize({ kind: "oneshot" }), count: 64 });
 * const [tx, rx] = oneshot({ region: pool });
 */
export class RegionPool {
  readonly #pool: Pool;
  readonly #id: number;
  /**
   * Other threads may be waiting for its regions.
   * @internal
   */
  isShared: boolean;

  constructor(options: RegionPoolOptions) {
    const handle = options instanceof Attached ? options.handle : undefined;
    this.#pool = handle ? new Pool(viewsOf(handle), handle.row) : createPool(options);
    this.isShared = handle !== undefined;
    this.#id = handle?.id ?? randomId();
    const buffer = this.#pool.views.u8.buffer as SharedArrayBuffer;
    // Pools in one buffer share its name.
    registerSharedBuffer(handle?.bufferId ?? sharedBufferId(buffer) ?? this.#id, buffer);
    refuseCloning(this);
  }

  /** @internal */
  static attach(handle: HandleFields): RegionPool {
    return new RegionPool(new Attached(handle) as unknown as RegionPoolOptions);
  }

  /** @internal */
  take(bytes: number): Views {
    checkRegionBytes(this.#pool.regionBytes, bytes);
    const views = this.#pool.take();
    if (views) return views;
    throw new ChannelError(
      "EXHAUSTED",
      `all ${this.#pool.count} regions of the pool are in use; close a channel, or raise count`,
    );
  }

  /** How many regions are free now. */
  get available(): number {
    return this.#pool.available();
  }

  /** A handle that any number of threads may `attach`. Give it to `supervise` to get a dead worker's regions back. */
  share(): Handle<RegionPool> {
    this.isShared = true;
    return makeHandle("pool", this.#pool.views, this.#id, this.#pool.count);
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return "RegionPool";
  }

  /** @internal */
  [INSPECT](): string {
    return `RegionPool { available: ${this.available}, count: ${this.#pool.count}, regionBytes: ${this.#pool.regionBytes} }`;
  }
}
