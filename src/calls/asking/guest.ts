// The asker of a thread that has connected to another's pool or service. All that thread's connections to a hub share one.

import { ChannelError } from "../../errors.js";
import { load } from "../../sync/atomics.js";
import type { Link } from "../link.js";
import { ringLoudly } from "../protocol/bell.js";
import { Hub, type HubAddress } from "../protocol/hub.js";
import { Header, HOST_SLOT, Phase, SeatField, SlotField } from "../protocol/layout.js";
import { LifelineHolder, LifelineProber } from "../protocol/lifeline.js";
import { type Loss, peerLost, readNote } from "../protocol/notes.js";
import { freeSlot, openGuestSlot } from "../protocol/slots.js";
import { Asker } from "./asker.js";
import type { Call } from "./call.js";

/** By hub. */
const guests = new Map<number, Guest>();

export class Guest extends Asker {
  private connections = 0;
  private failures: number;
  private readonly slotWord: number;
  private readonly lifeline: LifelineHolder;
  private readonly host: LifelineProber;
  private isLeaving = false;

  private constructor(hub: Hub) {
    super(hub, openGuestSlot(hub));
    this.slotWord = load(hub.words, Header.Slots + this.slot);
    this.failures = load(hub.words, Header.Failures);
    this.lifeline = new LifelineHolder(hub.words, this.layout.at + SlotField.Lifeline);
    this.host = new LifelineProber(hub.words, Header.Lifeline);
    this.schedule();
  }

  /** @throws EXHAUSTED */
  static connect(address: HubAddress): Guest {
    const guest = guests.get(address.id) ?? new Guest(new Hub(address));
    guests.set(address.id, guest);
    guest.connections++;
    return guest;
  }

  /** For a connection whose callers have all heard. */
  disconnect(): void {
    this.connections--;
    this.schedule();
  }

  override work(): boolean {
    if (this.isLeaving) return false;
    const hasWorked = super.work();
    // A cancelled call is seen to its end, since only its asker can have it stopped.
    if (this.connections === 0 && (this.load === 0 || this.hub.address.kind === "service"))
      this.leaveHub(() => this.closedError());
    return hasWorked;
  }

  override keepWatch(): void {
    this.lifeline.renew();
    super.keepWatch();
  }

  whyStuck(_call: Call, _blockedMs: number): undefined {}

  protected onLoad(): void {
    const { words, hub } = this;
    const workers = load(words, Header.Workers);
    if (workers < hub.seats && this.crowd.load() > workers) this.ringHost();
  }

  protected mailboxFor(): undefined {}

  protected lossOf(link: Link): Loss {
    return (
      readNote(this.words, this.hub.seatAt(link.seat) + SeatField.Note, link.tenancy) ?? {
        what: "the worker was lost",
      }
    );
  }

  protected override patrol(now: number, isStuck: boolean): void {
    super.patrol(now, isStuck);
    if (!isStuck) return;
    if (this.host.hasStopped(now)) this.hub.setPhase(Phase.Lost);
    else this.ringHost();
  }

  override review(): void {
    const { hub, words } = this;
    const { kind } = hub.address;
    const { phase } = hub;
    if (phase >= Phase.Closed) {
      for (const link of this.links) while (link.read());
      const loss = readNote(words, Header.Note, -1) ?? { what: `the thread of the ${kind} was lost` };
      this.leaveHub(() => (phase === Phase.Lost ? peerLost(loss) : this.closedError()));
      return;
    }
    super.review();
    // Read again, since the count of changes was read after the first time.
    if (hub.phase >= Phase.Closed) this.review();
    this.isHubClosing = hub.phase === Phase.Closing;
    const failures = load(words, Header.Failures);
    if (failures === this.failures) return;
    this.failures = failures;
    this.failUnstarted(() =>
      peerLost(readNote(words, Header.Note, failures) ?? { what: "the worker could not start" }),
    );
  }

  override closedError(): ChannelError {
    return this.hub.phase === Phase.Open
      ? new ChannelError("CLOSED", "the connection was closed")
      : super.closedError();
  }

  /**
   * A pool's owner then looks at what holds calls up: too few workers, or a guest that was killed. Loudly, since
   * an owner with no call of its own does not patrol, and that guest may have been ringing it.
   */
  private ringHost(): void {
    ringLoudly(this.words, this.hub.layoutOf(HOST_SLOT).at + SlotField.Bell);
  }

  private leaveHub(error: () => Error): void {
    if (this.isLeaving) return;
    this.isLeaving = true;
    guests.delete(this.hub.address.id);
    this.shut(error);
    this.lifeline.release();
    freeSlot(this.hub, this.slot, this.slotWord);
  }
}
