// How many workers a pool has: it starts them as calls queue up, lets idle ones go, and replaces those that end.

import type { Asker } from "../../calls/asking/asker.js";
import type { Body } from "../../calls/protocol/body.js";
import { Header, SeatField } from "../../calls/protocol/layout.js";
import { type Loss, peerLost, writeNote } from "../../calls/protocol/notes.js";
import { occupy, revoke, Seat, vacate } from "../../calls/protocol/steps.js";
import { Alarm } from "../../calls/waiting/alarm.js";
import { realNow } from "../../host/clock.js";
import { add, load, store } from "../../sync/atomics.js";
import { Notice } from "../threads/invitation.js";
import { launch, type Source } from "../threads/launch.js";
import type { Ending } from "../threads/thread.js";
import { Inquest } from "./inquest.js";
import { Life, Member, type MemberEvents } from "./member.js";
import type { Settings } from "./options.js";

const enum Delay {
  /** After a module has failed to load, no worker is started for this long. It doubles while others serve. */
  RetryMs = 1000,
  MaxRetryMs = 60_000,
  /** Between looks at a lost worker that is still inside the hub. */
  VacateMs = 5,
}

interface Waiter {
  resolve(): void;
  reject(error: unknown): void;
}

export class Crew implements MemberEvents {
  /** By seat, until that is vacated. */
  readonly seats: (Member | undefined)[] = [];
  /** Members that take calls, or soon will. */
  working = 0;
  /** For `minSize` workers to be ready. */
  readonly waiters: Waiter[] = [];
  /** No worker is started any more. */
  isDisbanded = false;
  /** Of every thread that has not stopped. */
  readonly stopping = new Set<Promise<void>>();
  private readonly inquest: Inquest;
  private failure: Loss | undefined = undefined;
  private retryAt = 0;
  private retryMs: number = Delay.RetryMs;
  /** Failures to load that a call will report, if the workers that are still loading fail too. */
  private readonly unreported: Loss[] = [];
  /** For `onError`. */
  private readonly reports: unknown[] = [];

  constructor(
    private readonly owner: Asker,
    private readonly source: Source,
    private readonly settings: Settings,
    private readonly setup: Body,
  ) {
    this.inquest = new Inquest(settings.size);
  }

  members(): Member[] {
    return this.seats.filter((member): member is Member => member !== undefined && member.life !== Life.Lost);
  }

  /** Throws what the source does. */
  start([thread, invite] = launch(this.source)): void {
    const { owner, settings } = this;
    const { hub } = owner;
    let seat = 0;
    while (this.seats[seat] !== undefined) seat++;
    const tenancy = occupy(hub.words, hub.seatAt(seat));
    const member = new Member(thread, seat, tenancy, owner, this.setup, this);
    this.seats[seat] = member;
    thread.onEnd = (ending) => this.lose(member, { ...ending });
    this.stopping.add(thread.stopped);
    thread.stopped.then(() => this.stopping.delete(thread.stopped));
    this.recount();
    hub.tellAskers();
    owner.review();
    invite({ address: hub.address, seat, tenancy, idleTimeout: settings.idleTimeout });
  }

  /** Starts workers until `wanted` are working, unless the module has just failed to load. */
  growTo(wanted: number): void {
    const { size, minSize } = this.settings;
    this.recount();
    while (
      this.working < Math.max(wanted, minSize) &&
      !this.isDisbanded &&
      this.seats.filter(Boolean).length < size
    ) {
      // Calls fail when the last worker has, so retries must not overlap.
      if (
        this.failure &&
        (realNow() < this.retryAt || this.members().some((member) => !member.hasBeenReady))
      ) {
        if (this.members().length === 0) this.failCalls(this.failure);
        if (this.members().every((member) => member.hasBeenReady)) this.failWaiters(this.failure);
        return;
      }
      try {
        this.start();
      } catch (cause) {
        this.fail({ what: "the worker could not start", cause, isLoadFailure: true });
      }
    }
  }

  settleWaiters(): void {
    const ready = this.members().filter(({ life }) => life === Life.Serving).length;
    if (ready >= this.settings.minSize) for (const { resolve } of this.waiters.splice(0)) resolve();
  }

  onReady(): void {
    for (const loss of this.unreported.splice(0)) this.report(peerLost(loss));
    if (realNow() >= this.retryAt) {
      this.failure = undefined;
      this.retryMs = Delay.RetryMs;
    }
    this.settleWaiters();
    this.growTo(this.owner.crowd.load());
  }

  onIdle(member: Member): void {
    const others = this.members().filter((other) => other !== member && other.isWorking).length;
    if (others < this.settings.minSize) return;
    // With more calls than workers, another would be started at once.
    if (others < this.owner.crowd.load()) member.tell(Notice.Stay);
    else member.leave(Notice.Leave);
    this.recount();
  }

  onLeaving(): void {
    this.growTo(this.owner.crowd.load());
  }

  /** Throws what a call would fail with, if there is no worker and none can be started. */
  requireWorkers(): void {
    this.growTo(0);
    if (this.failure && this.members().length === 0 && this.settings.minSize > 0)
      throw peerLost(this.failure);
  }

  onThrow(member: Member, error: unknown): void {
    if (member.isDisposing) this.report(error);
    else {
      member.thread.ending.cause = error;
      this.lose(member, { cause: error });
    }
  }

  /** Gives up the workers whose seats an asker has revoked. */
  loseRevoked(): void {
    const { hub } = this.owner;
    for (const member of this.members()) {
      if (load(hub.words, hub.seatAt(member.seat)) & Seat.Revoked)
        this.lose(
          member,
          { cause: new Error("a cancelled call outlasted cancelGrace"), isTerminated: true },
          true,
        );
    }
  }

  /**
   * Gives a worker up, makes sure that it stops, and replaces it unless its module is broken. `isMeant` says that the
   * program has asked for this, and need not be told.
   */
  lose(member: Member, ending: Ending, isMeant = false): void {
    if (member.life === Life.Lost) return;
    const { hub } = this.owner;
    const { seat, tenancy, isWorking: wasWorking } = member;
    const seatAt = hub.seatAt(seat);
    revoke(hub.words, seatAt, tenancy);
    member.giveUp(ending);
    member.hasStartedCall = load(hub.words, seatAt + SeatField.HasStarted) === tenancy;
    const { loss, isOrderly } = this.inquest.judge(member, ending);
    member.loss = loss;
    writeNote(hub.words, seatAt + SeatField.Note, tenancy, loss);
    this.recount();
    const wanted = loss.isLoadFailure ? 0 : this.working + (wasWorking || member.isRetiring ? 1 : 0);
    if (loss.isLoadFailure) this.fail(loss, this.isAwaitedByAll(member));
    else if (!isMeant && !isOrderly && !hub.hasRunningCall(seat)) this.report(peerLost(loss));
    this.vacate(member, wanted);
  }

  /** `onError` may make a blocking call, so it waits until each lost worker's seat can be filled again. */
  private report(...errors: unknown[]): void {
    const { reports } = this;
    reports.push(...errors);
    while (reports.length > 0 && !this.seats.some((member) => member?.life === Life.Lost)) {
      try {
        this.settings.onError(reports.shift());
      } catch (thrown) {
        // As from any other listener, but not in the middle of the pool's work.
        queueMicrotask(() => {
          throw thrown;
        });
      }
    }
  }

  /** Whether a call of `all` is meant for it, and so will report how it ended. */
  private isAwaitedByAll({ link }: Member): boolean {
    return this.owner.allCalls().some((call) => call.target === link && call.id >= 0);
  }

  private vacate(member: Member, wanted: number): void {
    const { owner } = this;
    const { hub } = owner;
    const seatAt = hub.seatAt(member.seat);
    if (
      !vacate(hub.words, seatAt, false) &&
      !(member.thread.hasStopped() && vacate(hub.words, seatAt, true))
    ) {
      new Alarm(() => this.vacate(member, wanted), Delay.VacateMs);
      return;
    }
    hub.withdrawSeat(member.seat);
    hub.tellAskers();
    owner.review();
    this.seats[member.seat] = undefined;
    if (!member.thread.canExit) member.thread.closePorts();
    this.growTo(Math.max(wanted, owner.crowd.load()));
    this.report();
  }

  recount(): void {
    this.working = this.members().filter(({ isWorking }) => isWorking).length;
    store(this.owner.words, Header.Workers, this.working);
  }

  private fail(loss: Loss, isHeard = false): void {
    const members = this.members();
    const isAlone = members.length === 0;
    const isRetry = this.failure !== undefined && realNow() >= this.retryAt;
    this.failure = loss;
    if (isAlone) this.retryMs = Delay.RetryMs;
    else if (isRetry) this.retryMs = Math.min(2 * this.retryMs, Delay.MaxRetryMs);
    this.retryAt = realNow() + this.retryMs;
    const isReported = [this.failWaiters(loss), isAlone && this.failCalls(loss), isHeard].includes(true);
    if (isAlone) this.unreported.length = 0;
    if (isReported) return;
    if (isAlone || members.some((member) => member.hasBeenReady)) this.report(peerLost(loss));
    else this.unreported.push(loss);
  }

  private failWaiters(loss: Loss): boolean {
    const waiters = this.waiters.splice(0);
    for (const { reject } of waiters) reject(peerLost(loss));
    return waiters.length > 0;
  }

  /** True if there were any, the guests' included. */
  private failCalls(loss: Loss): boolean {
    const { owner } = this;
    const { hub } = owner;
    if (owner.crowd.load() === 0) return false;
    owner.failUnstarted(() => peerLost(loss));
    if (owner.crowd.load() > owner.load) {
      writeNote(hub.words, Header.Note, load(hub.words, Header.Failures) + 1, loss);
      add(hub.words, Header.Failures, 1);
      hub.tellGuests();
    }
    return true;
  }
}
