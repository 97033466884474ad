import { threadToken } from "../../host/thread.js";
import { backgroundTimer } from "../../host/timers.js";
import { Header } from "../../memory/layout.js";
import { Pool } from "../../memory/pool.js";
import { abandonThread, ownersIn, reapHandle, reapThread, repair } from "../../memory/reaper.js";
import { Region } from "../../memory/region.js";
import { Entry, entryOf, readEntry } from "../../memory/table.js";
import { noteWard } from "../../memory/wards.js";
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

/** A channel, and by ticket the slot of each handle to it that the worker was given. */
interface Charge {
  readonly region: Region;
  readonly slots: Map<number, number>;
}

/** Forgets the handles that have been attached and have left no endpoint open. */
function pruneHandles({ region, slots }: Charge): void {
  for (const [ticket, slot] of slots) {
    const isTravelling = readEntry(region, slot) === entryOf(Entry.Travelling, ticket);
    if (!isTravelling && ownersIn(region, ticket).size === 0) slots.delete(ticket);
  }
}

/** The channels and pools that one worker was given, and what can be done about them when it ends. */
export class Charges {
  private readonly channels = new Map<number, Charge>();
  private readonly pools = new Map<number, Pool>();
  private pruneAt: number = Tidy.FirstPruneAt;

  /** `ward` is the worker's token if it cannot outlive this thread, for this thread's own supervisor to find. */
  constructor(private readonly ward = 0) {}

  /** A long-lived worker may be given a oneshot, or a clone, for every job, so both tables are pruned. */
  add(handle: HandleFields): void {
    const { role, id, slot, ticket } = handle;
    if (role === "pool") {
      this.pools.set(id, new Pool(viewsOf(handle), slot));
      return;
    }
    const region = orNothing(() => regionOf(handle));
    if (!region) return;
    if (this.ward > 0) noteWard(region, this.ward, slot, ticket);
    const charge = this.channels.get(id) ?? { region, slots: new Map() };
    this.channels.set(id, charge);
    if (charge.slots.size >= 2 * region.layout.endpoints) pruneHandles(charge);
    // A weak sender has no entry, so its ticket matches none.
    charge.slots.set(ticket, slot);
    if (this.channels.size >= this.pruneAt) this.prune();
  }

  /** Forgets the channels that have been released. False if nothing is left. */
  prune(): boolean {
    for (const [id, { region }] of this.channels) if (!region.isLive()) this.channels.delete(id);
    this.pruneAt = Tidy.FirstPruneAt + 2 * this.channels.size;
    return this.channels.size + this.pools.size > 0;
  }

  /** Closes the handles that nobody has attached. Safe even if the worker is still running. */
  closeUnattached(isLost: boolean): void {
    for (const { region, slots } of this.channels.values()) {
      for (const [ticket, slot] of slots) if (region.isLive()) reapHandle(region, slot, ticket, isLost);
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
    for (const { region } of this.channels.values()) notifyAll(region.words, Header.Life);
    for (const pool of this.pools.values()) pool.notifyReleases();
  }

  /** Every thread that holds anything in these channels and pools. */
  owners(): Set<number> {
    const builders = [...this.pools.values()].flatMap((pool) => pool.builders());
    return new Set([...builders, ...this.regions().flatMap((region) => [...ownersIn(region)])]);
  }

  /** Who else holds the given endpoints or their clones: the worker, unless it passed a handle on unattached. */
  heirs(): Set<number> {
    const heirs = new Set<number>();
    for (const { region, slots } of this.channels.values()) {
      for (const ticket of slots.keys()) for (const owner of ownersIn(region, ticket)) heirs.add(owner);
    }
    heirs.delete(threadToken());
    return heirs;
  }

  /** Disconnects a thread that may still be running, and leaves it its memory. */
  abandon(token: number): void {
    for (const region of this.regions()) abandonThread(region, token);
  }

  clear(): void {
    this.channels.clear();
    this.pools.clear();
  }

  private regions(): Region[] {
    const pooled = [...this.pools.values()].flatMap((pool) => [...pool.regionsInUse()]);
    const given = [...this.channels.values()].map(({ region }) => region);
    const all = [...given, ...pooled.map((views) => orNothing(() => Region.open(views)))];
    return all.filter((region): region is Region => region?.isLive() === true);
  }
}
