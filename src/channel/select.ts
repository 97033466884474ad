import { wrongType } from "../describe.js";
import { EMPTY } from "../empty.js";
import { ChannelError } from "../errors.js";
import { rejectedFairly, resolvedFairly } from "../host/fairness.js";
import { requireBlocking } from "../host/support.js";
import { Side } from "../memory/layout.js";
import { type End, EndState } from "./end.js";
import { Endpoint } from "./endpoint.js";
import type { BroadcastSender, OneshotSender, SlotSender } from "./instant-senders.js";
import { InstantArm } from "./overwriting.js";
import type { AnyReceiver } from "./receiver.js";
import { openInbox, ReceiveArm, tookAtOnce } from "./receiving.js";
import type { Sender } from "./sender.js";
import { encodeToKeep, SendArm, sendsWait } from "./sending.js";
import { Arm } from "./wait/arm.js";
import { block } from "./wait/blocking.js";
import { Call, presentOutcome } from "./wait/call.js";
import { anyCallPending, Line, pumpChannel } from "./wait/line.js";
import {
  checkSyncWait,
  checkWait,
  expiryOf,
  type SyncWaitOptions,
  type WaitOptions,
} from "./wait/options.js";
import { promised } from "./wait/promised.js";

/** The sending end of any kind of channel. */
export type AnySender<T> = Sender<T> | OneshotSender<T> | SlotSender<T> | BroadcastSender<T>;

declare const yields: unique symbol;

/** A send arm for `select`, made by `sending`. `V` is the result's `value` if it wins. */
export class Sending<V = undefined> {
  declare readonly [yields]: V;
  /** @internal */
  readonly end: End;
  /** @internal */
  readonly value: unknown;

  /** @internal */
  constructor(end: End, value: unknown) {
    this.end = end;
    this.value = value;
  }
}

export type SelectArms = Record<string, AnyReceiver<unknown> | Sending<unknown>>;

type ArmValue<A> = A extends AnyReceiver<infer T> ? T : A extends Sending<infer V> ? V : never;

/** Which arm completed, and how. Narrowed by `key` and `ok`. */
export type Selected<Arms extends SelectArms> = {
  [Key in keyof Arms & (string | number)]:
    | { key: `${Key}`; ok: true; value: ArmValue<Arms[Key]> }
    | { key: `${Key}`; ok: false; error: ChannelError };
}[keyof Arms & (string | number)];

/** @internal */
export function senderEnd(sender: unknown): End {
  const end = Endpoint.endOf(sender);
  if (end?.side !== Side.Senders) throw wrongType("sender", "a sender", sender);
  return end;
}

/** A send arm. The value is encoded when the select is called. A slot's arm yields what `swap` would. */
export function sending<T>(sender: SlotSender<T>, value: NoInfer<T>): Sending<T | typeof EMPTY>;
export function sending<T>(sender: AnySender<T>, value: NoInfer<T>): Sending;
export function sending(sender: unknown, value: unknown): Sending<unknown> {
  return new Sending(senderEnd(sender), value);
}

/** A oneshot that has given its value. It no longer has a region to look at. */
class SpentArm extends Arm {
  constructor(private readonly end: End) {
    super(new Line(end.region, 0, false), undefined);
  }

  attempt(): boolean {
    return true;
  }

  isReady(): boolean {
    return true;
  }

  result(): never {
    throw this.end.closedError();
  }
}

function endOfArm(arm: unknown): End | undefined {
  return arm instanceof Sending ? arm.end : Endpoint.endOf(arm);
}

function sendArm({ end, value }: Sending<unknown>): Arm {
  const message = encodeToKeep(end, value);
  return sendsWait(end) ? new SendArm(end).carry(message, value) : new InstantArm(end, message, value);
}

function receiveArm(end: End): Arm {
  if (end.leftover !== undefined) return new ReceiveArm(end);
  if (end.state === EndState.Spent) return new SpentArm(end);
  end.requireOpen();
  return new ReceiveArm(end);
}

class Selection {
  readonly call: Call;
  private readonly keys = new Map<Arm | undefined, string>();

  constructor(given: SelectArms) {
    if (typeof given !== "object" || given === null || Endpoint.endOf(given)) {
      throw wrongType("arms", "an object of receivers and sending() arms", given);
    }
    const entries = Object.entries(given);
    if (entries.length === 0) throw new RangeError("select needs at least one arm, got no arms");
    const ends = entries.map(([key, arm]) => {
      const end = endOfArm(arm);
      if (end === undefined || (end.side === Side.Senders) !== arm instanceof Sending) {
        throw wrongType(`arm "${key}"`, "a receiver or sending(sender, value)", arm);
      }
      return end;
    });
    // Encoders run first, since a getter may close any of the endpoints.
    const sendArms = entries.map(([, arm]) => (arm instanceof Sending ? sendArm(arm) : undefined));
    const arms = ends.map((end, index) => {
      if (sendArms[index]) end.requireOpen();
      const arm = sendArms[index] ?? receiveArm(end);
      this.keys.set(arm, entries[index][0]);
      return arm;
    });
    this.call = new Call(arms);
  }

  readonly present = (call: Call): unknown => {
    const { winner, ok, outcome } = call;
    const key = this.keys.get(winner);
    if (winner) winner.line.lastWin = ++wins;
    if (ok) return { key, ok, value: outcome };
    const isArmFailure = winner !== undefined && outcome instanceof ChannelError && outcome.code !== "CLOSED";
    return isArmFailure ? { key, ok, error: outcome } : presentOutcome(call);
  };
}

let wins = 0;

/**
 * The fast path, for a select whose arms are all connected receivers with no call pending, when one has a
 * message. `undefined` sends the caller down the general one, which also reports what is wrong.
 */
function receiveAtOnce(given: SelectArms, isSync = false): unknown {
  if (typeof given !== "object" || given === null || Endpoint.endOf(given)) return undefined;
  // A blocking call must first act for this thread's pending sends, or an arm that they feed would starve.
  if (isSync && anyCallPending()) return undefined;
  const keys = Object.keys(given);
  const ends = new Array<End>(keys.length);
  for (let index = 0; index < keys.length; index++) {
    const end = Endpoint.endOf(given[keys[index]]);
    if (end?.side !== Side.Receivers) return undefined;
    // Shuffled as they are gathered.
    const drawn = index > 0 ? Math.floor(Math.random() * (index + 1)) : 0;
    const key = keys[index];
    keys[index] = keys[drawn];
    ends[index] = ends[drawn];
    keys[drawn] = key;
    ends[drawn] = end;
  }
  for (const end of ends) if (!end.isClear() || end.isPeerGone()) return undefined;
  for (let index = 0; index < ends.length; index++) {
    const end = ends[index];
    if (isSync) requireBlocking(end.region.words);
    if (!tookAtOnce(end)) continue;
    end.line.lastWin = ++wins;
    try {
      return { key: keys[index], ok: true, value: openInbox(end, false) };
    } catch (error) {
      return { key: keys[index], ok: false, error };
    }
  }
  return undefined;
}

/**
 * Completes exactly one arm, drawn fairly from those that are ready. The others take and send nothing,
 * and nor does any if the call rejects. A disconnected arm is ready, with `ok: false`.
 *
 * @example
 * const r = await select({ job: jobs, stop, out: sending(results, value) }, { timeout: 100 });
 * if (r.key === "job" && r.ok) run(r.value);
 */
export function select<Arms extends SelectArms>(arms: Arms, wait?: WaitOptions): Promise<Selected<Arms>> {
  try {
    if (wait !== undefined) checkWait(wait);
    const received = receiveAtOnce(arms);
    if (received) return resolvedFairly(received as Selected<Arms>);
    const { call, present } = new Selection(arms);
    return promised(call, wait, present);
  } catch (error) {
    return rejectedFairly(error);
  }
}

/** As `select`, blocking. It parks on the arm that won last, and polls the others at least every 16 ms. */
export function selectSync<Arms extends SelectArms>(arms: Arms, wait?: SyncWaitOptions): Selected<Arms> {
  if (wait !== undefined) checkSyncWait(wait);
  const received = receiveAtOnce(arms, true);
  if (received) return received as Selected<Arms>;
  const { call, present } = new Selection(arms);
  requireBlocking(call.arms[0].line.region.words);
  block(call, expiryOf(wait));
  return present(call) as Selected<Arms>;
}

/** As `select`, but `EMPTY` if no arm is ready. */
export function trySelect<Arms extends SelectArms>(arms: Arms): Selected<Arms> | typeof EMPTY {
  if (anyCallPending()) {
    // Pending calls go first. They may close an endpoint, so this comes before the arms are checked.
    for (const arm of Object.values(arms ?? {})) {
      const end = endOfArm(arm);
      if (end) pumpChannel(end.region);
    }
  }
  const received = receiveAtOnce(arms);
  if (received) return received as Selected<Arms> | typeof EMPTY;
  const { call, present } = new Selection(arms);
  return (call.attemptArms() ? present(call) : EMPTY) as Selected<Arms> | typeof EMPTY;
}
