// One end of the lane between an asker and a server: a pipe each way, and for the host's asker a port.

import { ChannelError } from "../../errors.js";
import { clone } from "../../host/ports.js";
import { load } from "../../sync/atomics.js";
import type { Party } from "../waiting/party.js";
import { ring } from "./bell.js";
import { Body, holdsSharedBuffer, pack, Use, unsendable } from "./body.js";
import { Flag, Kind } from "./frames.js";
import type { Hub } from "./hub.js";
import { SeatField, SlotField } from "./layout.js";
import type { Mailbox } from "./mailbox.js";
import { PipeReader, PipeWriter } from "./pipe.js";
import { packThrown } from "./thrown.js";

/** @throws if nothing could carry it. */
function cloneForPort(value: unknown): unknown {
  const copy = clone(value);
  return holdsSharedBuffer(value) ? value : copy;
}

/** @throws if only a port could carry it. */
function cloneForPipe(value: unknown): unknown {
  const copy = cloneForPort(value);
  new Body("", [copy], Use.Result);
  return copy;
}

export class Wire {
  isClosed = false;
  /** `Use.HasPort`, or 0. */
  readonly portUse: number;
  readonly writer: PipeWriter;
  protected readonly reader: PipeReader;
  private readonly peerBellAt: number;
  private readonly peerThreadAt: number;

  constructor(
    readonly party: Party,
    readonly hub: Hub,
    readonly slot: number,
    readonly seat: number,
    readonly tenancy: number,
    isAskers: boolean,
    readonly mailbox: Mailbox | undefined,
  ) {
    const layout = hub.layoutOf(slot);
    this.writer = new PipeWriter(hub.views, layout.pipeAt(seat, isAskers), layout.pipeBytes);
    this.reader = new PipeReader(hub.views, layout.pipeAt(seat, !isAskers), layout.pipeBytes);
    this.peerBellAt = isAskers ? hub.seatAt(seat) + SeatField.Bell : layout.at + SlotField.Bell;
    this.peerThreadAt = isAskers ? hub.seatAt(seat) + SeatField.Thread : layout.at + SlotField.Thread;
    this.portUse = mailbox ? Use.HasPort : 0;
  }

  peerThread(): number {
    return load(this.hub.words, this.peerThreadAt);
  }

  ringPeer(): void {
    ring(this.hub.words, this.peerBellAt);
  }

  /** The body's parcel must have been posted. */
  send(bits: number, id: number, body: Body | undefined): void {
    if (this.isClosed || !this.party.enter()) return;
    this.writer.write(body === undefined ? bits : bits | body.bits, id, body);
    this.party.leave();
    ring(this.hub.words, this.peerBellAt);
  }

  /** For a body whose parcel was captured. */
  sendCaptured(bits: number, id: number, body: Body): void {
    if (body.bits & Flag.HasParcel && body.extras) this.mailbox?.dispatch(body.extras);
    this.send(bits, id, body);
  }

  /** What cannot be sent is replaced by an error that says why. */
  packThrown(thrown: unknown): Body {
    try {
      const packed = packThrown(thrown, this.mailbox ? cloneForPort : cloneForPipe);
      return pack("", 0, [packed], this.portUse, this.mailbox);
    } catch (error) {
      const cause = error instanceof ChannelError ? error.cause : error;
      return pack("", 0, [packThrown(unsendable("what was thrown", cause))], 0, undefined);
    }
  }

  /** A reason that is `undefined`, or cannot be sent, becomes the signal's default one. */
  sendAbort(kind: Kind.Abort | Kind.Cancel, id: number, index: number, reason: unknown): void {
    let body: Body;
    try {
      body = pack("", index, [packThrown(reason, cloneForPipe)], 0, undefined);
    } catch {
      body = pack("", index, [packThrown(undefined)], 0, undefined);
    }
    this.send(kind, id, body);
  }

  relayAborted(id: number, body: Body): void {
    body.extras?.signals.forEach((signal, index) => {
      if (signal.aborted) this.sendAbort(Kind.Abort, id, index, signal.reason);
    });
  }
}
