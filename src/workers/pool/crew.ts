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
import { Life, Member, type MemberEvents } from "./member.js";
import type { Settings } from "./options.js";

const enum Delay {
  /** After a module has failed to load, no worker is started for this long. It doubles while others serve. */
  RetryMs = 1000,
  MaxRetryMs = 60_000,
  /** Between looks at a lost worker that is still inside the hub. */
  VacateMs = 5,
}

/** Deaths in a row, beyond one for each worker, of workers that started no call. More is a broken module. */
const SPARE_DEATHS = 2;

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
  private deathsInARow = 0;
  private failure: Loss | undefined = undefined;
  private retryAt = 0;
  private retryMs: number = Delay.RetryMs;
  /** Failures to load that a call will report, if the workers that are still loading fail too. */
  private readonly unreported: Loss[] = [];

  constructor(
    private readonly owner: Asker,
    private readonly source: Source,
    private readonly settings: Settings,
    private readonly setup: Body,
  ) {}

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
    thread.onEnd = (ending) => this.lose(member, ending);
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
    this.recount();
    const others = this.members().filter((other) => other !== member && other.isWorking).length;
    if (others >= Math.max(this.settings.minSize, this.owner.crowd.load())) member.leave(Notice.Leave);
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

  /** Gives a worker up, makes sure that it stops, and replaces it unless its module is broken. */
  lose(member: Member, { cause, exitCode, isTerminated }: Ending, isMeant = false): void {
    const { hub } = this.owner;
    const seatAt = hub.seatAt(member.seat);
    if (member.life === Life.Lost) return;
    revoke(hub.words, seatAt, member.tenancy);
    member.thread.readOutput();
    const wasWanted = member.isWorking;
    member.moveTo(Life.Lost);
    while (member.link.read());
    cause ??= member.thread.ending.cause;
    if (exitCode === undefined && !member.thread.ending.isTerminated) member.thread.worker.terminate();
    const hasStarted = load(hub.words, seatAt + SeatField.HasStarted) === member.tenancy;
    const isOrderly = member.hasLeft && cause === undefined && !exitCode;
    const isBlameless = isTerminated || (isOrderly && (hasStarted || !member.isRetiring));
    if (hasStarted) this.deathsInARow = 0;
    const isBroken =
      !isBlameless &&
      (!member.hasBeenReady || (!hasStarted && ++this.deathsInARow > this.settings.size + SPARE_DEATHS));
    if (!member.hasSaidHello && !isTerminated && !exitCode)
      cause ??= new Error("it ended without calling expose()");
    member.loss = {
      what: isBroken ? "the worker could not start" : "the worker was lost",
      cause,
      exitCode,
      isLoadFailure: isBroken,
    };
    const isNews =
      !isMeant && !isOrderly && !(member.hasLeft && isTerminated) && !hub.hasRunningCall(member.seat);
    const wanted =
      this.members().filter(({ isWorking }) => isWorking).length + (wasWanted || member.isRetiring ? 1 : 0);
    writeNote(hub.words, seatAt + SeatField.Note, member.tenancy, member.loss);
    const isHeardByAll =
      isBroken && this.owner.allCalls().some((call) => call.target === member.link && call.id >= 0);
    if (isBroken) this.fail(member.loss, isHeardByAll);
    else if (isNews) this.report(peerLost(member.loss));
    this.vacate(member, isBroken ? 0 : wanted);
  }

  report(error: unknown): void {
    try {
      this.settings.onError(error);
    } catch (thrown) {
      // As from any other listener, but not in the middle of the pool's work.
      queueMicrotask(() => {
        throw thrown;
      });
    }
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
