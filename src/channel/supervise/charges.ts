import { backgroundTimer } from "../../host/timers.js";
import { Header } from "../../memory/layout.js";
import { Pool } from "../../memory/pool.js";
import { abandonThread, ownersIn, reapHandle, reapThread, repair } from "../../memory/reaper.js";
import { Region } from "../../memory/region.js";
import { notifyAll } from "../../sync/atomics.js";
import { type HandleFields, regionOf, viewsOf } from "../handle.js";
import { noticeRelease } from "../release.js";

const enum Tidy {
  FirstPruneAt = 64,
  MaxRepairDelayMs = 1000,
}

/** The user of a released region may have written anything there, and an exit listener must not throw. */
function orNothing(open: () => Region | undefined): Region | undefined {
  try {
    return open();
  } catch {
    return undefined;
  }
}

/** A cell stays hidden only while a living thread is in mid-swap, so this ends when that thread goes on. */
function repairUntilDone(region: Region, delayMs = 1): void {
  if (region.isLive() && !repair(region)) {
    backgroundTimer(() => repairUntilDone(region, Math.min(2 * delayMs, Tidy.MaxRepairDelayMs)), delayMs);
  }
  noticeRelease(region);
}

/** The channels and pools that one worker was given, and what can be done about them when it ends. */
export class Charges {
  private handles = new Map<HandleFields, Region>();
  private readonly pools = new Map<number, Pool>();
  private pruneAt: number = Tidy.FirstPruneAt;

  add(handle: HandleFields): void {
    if (handle.role === "pool") {
      this.pools.set(handle.id, new Pool(viewsOf(handle), handle.slot));
      return;
    }
    const region = orNothing(() => regionOf(handle));
    if (region) this.handles.set(handle, region);
    // A long-lived worker may be given a oneshot for every job.
    if (this.handles.size >= this.pruneAt) {
      this.handles = new Map([...this.handles].filter(([, held]) => held.isLive()));
      this.pruneAt = Tidy.FirstPruneAt + 2 * this.handles.size;
    }
  }

  /** Closes the handles that nobody has attached. Safe even if the worker is still running. */
  closeUnattached(isLost: boolean): void {
    for (const [{ role, slot, ticket }, region] of this.handles) {
      if (role === "weak sender" || !region.isLive()) continue;
      reapHandle(region, slot, ticket, isLost);
      noticeRelease(region);
    }
  }

  /** Closes all that a thread holds, and takes its memory back. It must have stopped for good. */
  reap(deadToken: number, isLost: boolean): void {
    for (const pool of this.pools.values()) pool.freeUnfinished(deadToken);
    for (const region of this.regions()) {
      reapThread(region, deadToken, isLost);
      repairUntilDone(region);
    }
    // It may have released a region and died before it said so.
    for (const { words } of this.handles.values()) notifyAll(words, Header.Life);
    for (const pool of this.pools.values()) pool.notifyReleases();
  }

  /** Every thread that holds anything in these channels and pools. */
  owners(): Set<number> {
    const builders = [...this.pools.values()].flatMap((pool) => pool.builders());
    return new Set([...builders, ...this.regions().flatMap((region) => [...ownersIn(region)])]);
  }

  /** The threads that hold the given endpoints or their clones: the worker, unless it passed a handle on unattached. */
  heirs(): Set<number> {
    return new Set([...this.handles].flatMap(([{ ticket }, region]) => [...ownersIn(region, ticket)]));
  }

  /** Disconnects a thread that may still be running, and leaves it its memory. */
  abandon(token: number): void {
    for (const region of this.regions()) abandonThread(region, token);
  }

  clear(): void {
    this.handles.clear();
    this.pools.clear();
  }

  private regions(): Region[] {
    const pooled = [...this.pools.values()].flatMap((pool) => [...pool.regionsInUse()]);
    const all = [...this.handles.values(), ...pooled.map((views) => orNothing(() => Region.open(views)))];
    return all.filter((region): region is Region => region?.isLive() === true);
  }
}
