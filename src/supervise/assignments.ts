import { backgroundTimer } from "../host/loop.js";
import { threadToken } from "../host/thread.js";
import { type HandleFields, regionOf, viewsOf } from "../memory/handle.js";
import { Header } from "../memory/layout.js";
import type { Loss } from "../memory/loss.js";
import { Pool } from "../memory/pool.js";
import { Region } from "../memory/region.js";
import { noticeRelease } from "../memory/release.js";
import { readStatus, Status, statusOf } from "../memory/table.js";
import { notifyAll } from "../sync/atomics.js";
import { noteChild } from "./children.js";
import { abandonThread, ownersIn, reapHandle, reapThread, repair } from "./reaper.js";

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

/** A channel, and by ticket the row of each handle to it that the worker was given. */
interface Assignment {
  readonly region: Region;
  readonly rows: Map<number, number>;
}

/** Forgets the handles that have been attached and have left no endpoint open. */
function pruneHandles({ region, rows }: Assignment): void {
  for (const [ticket, row] of rows) {
    const isTravelling = readStatus(region, row) === statusOf(Status.Travelling, ticket);
    if (!isTravelling && ownersIn(region, ticket).size === 0) rows.delete(ticket);
  }
}

/** The channels and pools that one worker was given, and what can be done about them when it ends. */
export class Assignments {
  private readonly channels = new Map<number, Assignment>();
  private readonly pools = new Map<number, Pool>();
  private pruneAt: number = Tidy.FirstPruneAt;

  /** `child` is the worker's token if it cannot outlive this thread, for this thread's own supervisor to find. */
  constructor(private readonly child = 0) {}

  /** A long-lived worker may be given a oneshot, or a clone, for every job, so both tables are pruned. */
  add(handle: HandleFields): void {
    const { role, id, row, ticket } = handle;
    if (role === "pool") {
      this.pools.set(id, new Pool(viewsOf(handle), row));
      return;
    }
    const region = orNothing(() => regionOf(handle));
    if (!region) return;
    if (this.child > 0) noteChild(region, this.child, row, ticket);
    const assignment = this.channels.get(id) ?? { region, rows: new Map() };
    this.channels.set(id, assignment);
    if (assignment.rows.size >= 2 * region.layout.endpoints) pruneHandles(assignment);
    // A weak sender has no row, so its ticket matches none.
    assignment.rows.set(ticket, row);
    if (this.channels.size >= this.pruneAt) this.prune();
  }

  /** Forgets the channels that have been released. False if nothing is left. */
  prune(): boolean {
    for (const [id, { region }] of this.channels) if (!region.isLive()) this.channels.delete(id);
    this.pruneAt = Tidy.FirstPruneAt + 2 * this.channels.size;
    return this.channels.size + this.pools.size > 0;
  }

  /** Closes the handles that nobody has attached. Safe even if the worker is still running. */
  closeUnattached(loss: Loss | undefined): void {
    for (const { region, rows } of this.channels.values()) {
      for (const [ticket, row] of rows) if (region.isLive()) reapHandle(region, row, ticket, loss);
      noticeRelease(region);
    }
  }

  /** Closes all that a thread holds, and takes its memory back. It must have stopped for good. */
  reap(deadToken: number, loss: Loss | undefined): void {
    for (const pool of this.pools.values()) pool.freeUnfinished(deadToken);
    for (const region of this.regions()) {
      reapThread(region, deadToken, loss);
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
  holders(): Set<number> {
    const holders = new Set<number>();
    for (const { region, rows } of this.channels.values()) {
      for (const ticket of rows.keys()) for (const owner of ownersIn(region, ticket)) holders.add(owner);
    }
    holders.delete(threadToken());
    return holders;
  }

  /** Disconnects a thread that may still be running, and leaves it its memory. */
  abandon(token: number, loss: Loss): void {
    for (const region of this.regions()) abandonThread(region, token, loss);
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
