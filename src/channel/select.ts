import { wrongType } from "../describe.js";
import { EMPTY } from "../empty.js";
import { ChannelError } from "../errors.js";
import { isOverdue, rejectedFairly, resolvedAtOnce } from "../host/fairness.js";
import { randomBelow } from "../host/random.js";
import { requireBlocking } from "../host/support.js";
import { Side } from "../memory/layout.js";
import { type Core, Phase } from "../operation/core.js";
import { InstantArm } from "../operation/overwriting.js";
import { openInbox, ReceiveArm, tookAtOnce } from "../operation/receiving.js";
import { encodeToKeep, SendArm } from "../operation/sending.js";
import { block } from "../wait/blocking.js";
import { Arm, Call, presentOutcome } from "../wait/call.js";
import {
  checkSyncWait,
  checkWait,
  expiryOf,
  type SyncWaitOptions,
  type WaitOptions,
} from "../wait/options.js";
import { promised } from "../wait/promised.js";
import { anyCallPending, pumpChannel, WaitList } from "../wait/wait-list.js";
import type { BroadcastSender } from "./broadcast.js";
import { Endpoint } from "./endpoint.js";
import type { OneshotSender } from "./oneshot.js";
import type { AnyReceiver } from "./receiver.js";
import type { Sender } from "./sender.js";
import type { SlotSender } from "./slot.js";

/** The sending end of any kind of channel. */
export type AnySender<T> = Sender<T> | OneshotSender<T> | SlotSender<T> | BroadcastSender<T>;

declare const yields: unique symbol;

/** A send arm for `select`, made by `sending`. `V` is the result's `value` if it wins. */
export class Sending<V = undefined> {
  declare readonly [yields]: V;
  /** @internal */
  readonly core: Core;
  /** @internal */
  readonly value: unknown;

  /** @internal */
  constructor(core: Core, value: unknown) {
    this.core = core;
    this.value = value;
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return "Sending";
  }
}

/** An arm that is `undefined` is skipped. */
export type SelectArms = Record<string, AnyReceiver<unknown> | Sending<unknown> | undefined>;

export interface SelectOptions {
  /** Among the arms that are ready, the first in key order wins. By default one is drawn at random. */
  biased?: boolean | undefined;
}

type ArmValue<A> = A extends AnyReceiver<infer T> ? T : A extends Sending<infer V> ? V : never;

/** Which arm completed, and how. Narrowed by `key` and `ok`. */
export type Selected<Arms extends SelectArms> = {
  [Key in keyof Arms & (string | number)]:
    | { key: `${Key}`; ok: true; value: ArmValue<Arms[Key]> }
    | { key: `${Key}`; ok: false; error: ChannelError };
}[keyof Arms & (string | number)];

/** @internal */
export function senderCore(sender: unknown): Core {
  const core = Endpoint.coreOf(sender);
  if (core?.side !== Side.Senders) throw wrongType("sender", "a sender", sender);
  return core;
}

/** A send arm. The value is encoded when the select is called. A slot's arm yields what `swap` would. */
export function sending<T>(sender: SlotSender<T>, value: NoInfer<T>): Sending<T | typeof EMPTY>;
export function sending<T>(sender: AnySender<T>, value: NoInfer<T>): Sending;
export function sending(sender: unknown, value: unknown): Sending<unknown> {
  return new Sending(senderCore(sender), value);
}

/** A oneshot that has given its value. It no longer has a region to look at. */
class SpentArm extends Arm {
  constructor(private readonly core: Core) {
    super(new WaitList(core.region, 0, false), undefined);
  }

  attempt(): boolean {
    return true;
  }

  isReady(): boolean {
    return true;
  }

  result(): never {
    throw this.core.closedError();
  }
}

function isBiased(options: SelectOptions | undefined): boolean {
  const biased = options?.biased;
  if (biased === undefined || typeof biased === "boolean") return biased === true;
  throw wrongType("biased", "a boolean", biased);
}

function coreOfArm(arm: unknown): Core | undefined {
  return arm instanceof Sending ? arm.core : Endpoint.coreOf(arm);
}

function sendArm({ core, value }: Sending<unknown>): Arm {
  const message = encodeToKeep(core, value);
  const { deliver } = core.rules;
  return deliver ? new InstantArm(core, message, value, deliver) : new SendArm(core).carry(message, value);
}

function receiveArm(core: Core): Arm {
  if (core.undelivered !== undefined) return new ReceiveArm(core);
  if (core.phase === Phase.Spent) return new SpentArm(core);
  core.requireOpen();
  return new ReceiveArm(core);
}

class Selection {
  readonly call: Call;
  private readonly keys = new Map<Arm | undefined, string>();

  constructor(given: SelectArms, biased: boolean) {
    if (typeof given !== "object" || given === null || Endpoint.coreOf(given)) {
      throw wrongType("arms", "an object of receivers and sending() arms", given);
    }
    const entries = Object.entries(given).filter(([, arm]) => arm !== undefined);
    if (entries.length === 0)
      throw new RangeError("select needs at least one arm that is not undefined, got no arms");
    const cores = entries.map(([key, arm]) => {
      const core = coreOfArm(arm);
      if (core === undefined || (core.side === Side.Senders) !== arm instanceof Sending) {
        throw wrongType(`arm "${key}"`, "a receiver or sending(sender, value)", arm);
      }
      return core;
    });
    // Encoders run first, since a getter may close any of the endpoints.
    const sendArms = entries.map(([, arm]) => (arm instanceof Sending ? sendArm(arm) : undefined));
    const arms = cores.map((core, index) => {
      if (sendArms[index]) core.requireOpen();
      const arm = sendArms[index] ?? receiveArm(core);
      this.keys.set(arm, entries[index][0]);
      return arm;
    });
    this.call = new Call(arms, biased);
  }

  readonly present = (call: Call): unknown => {
    const { winner, ok, outcome } = call;
    const key = this.keys.get(winner);
    if (winner) winner.list.lastWin = ++wins;
    if (ok) return { key, ok, value: outcome };
    const isArmFailure = winner !== undefined && outcome instanceof ChannelError && outcome.code !== "CLOSED";
    return isArmFailure ? { key, ok, error: outcome } : presentOutcome(call);
  };
}

let wins = 0;

const isReady = (core: Core): boolean => core.steps.isReady(undefined, undefined) || core.isPeerGone();

/**
 * The fast path, for a select whose arms are all connected receivers with no call pending, when one has a
 * message. `undefined` sends the caller down the general one, which also reports what is wrong.
 */
function receiveAtOnce(given: SelectArms, biased: boolean, isSync = false): unknown {
  if (typeof given !== "object" || given === null || Endpoint.coreOf(given)) return undefined;
  // A blocking call must first act for this thread's pending sends, or an arm that they feed would starve.
  if (isSync && anyCallPending()) return undefined;
  const keys = Object.keys(given);
  const cores = new Array<Core>(keys.length);
  let count = 0;
  for (let index = 0; index < keys.length; index++) {
    const key = keys[index];
    const arm = given[key];
    if (arm === undefined) continue;
    const core = Endpoint.coreOf(arm);
    if (core?.side !== Side.Receivers) return undefined;
    // Shuffled as they are gathered.
    const drawn = count > 0 && !biased ? randomBelow(count + 1) : count;
    keys[count] = keys[drawn];
    cores[count++] = cores[drawn];
    keys[drawn] = key;
    cores[drawn] = core;
  }
  if (count < keys.length) cores.length = count;
  for (const core of cores) if (!core.isClear() || core.isPeerGone()) return undefined;
  let index = 0;
  if (biased) {
    index = cores.findIndex(isReady);
    // Again, since an earlier arm may have become ready just before this one.
    if (index < 0 || (index > 0 && cores.findIndex(isReady) !== index)) return undefined;
    count = index + 1;
  }
  for (; index < count; index++) {
    const core = cores[index];
    if (isSync) requireBlocking(core.region.words);
    if (!tookAtOnce(core)) continue;
    core.list.lastWin = ++wins;
    try {
      return { key: keys[index], ok: true, value: openInbox(core, false) };
    } catch (error) {
      return { key: keys[index], ok: false, error };
    }
  }
  return undefined;
}

/**
 * Completes exactly one arm, drawn fairly from those that are ready unless `biased`. The others take and send
 * nothing, and nor does any if the call rejects. A disconnected arm is ready, with `ok: false`.
 *
 * @example
 * const r = await select({ job: jobs, stop, out: sending(results, value) }, { timeout: 100 });
 * if (r.key === "job" && r.ok) run(r.value);
 */
export function select<Arms extends SelectArms>(
  arms: Arms,
  wait?: WaitOptions & SelectOptions,
): Promise<Selected<Arms>> {
  try {
    if (wait !== undefined) checkWait(wait);
    const biased = isBiased(wait);
    const received = !isOverdue && receiveAtOnce(arms, biased);
    if (received) return resolvedAtOnce(received as Selected<Arms>);
    const { call, present } = new Selection(arms, biased);
    return promised(call, wait, present);
  } catch (error) {
    return rejectedFairly(error);
  }
}

/** As `select`, blocking. It parks on the arm that won last, and polls the others at least every 16 ms. */
export function selectSync<Arms extends SelectArms>(
  arms: Arms,
  wait?: SyncWaitOptions & SelectOptions,
): Selected<Arms> {
  if (wait !== undefined) checkSyncWait(wait);
  const biased = isBiased(wait);
  const received = receiveAtOnce(arms, biased, true);
  if (received) return received as Selected<Arms>;
  const { call, present } = new Selection(arms, biased);
  requireBlocking(call.arms[0].list.region.words);
  block(call, expiryOf(wait));
  return present(call) as Selected<Arms>;
}

/** As `select`, but `EMPTY` if no arm is ready. */
export function trySelect<Arms extends SelectArms>(
  arms: Arms,
  options?: SelectOptions,
): Selected<Arms> | typeof EMPTY {
  const biased = isBiased(options);
  if (anyCallPending()) {
    // Pending calls go first. They may close an endpoint, so this comes before the arms are checked.
    for (const arm of Object.values(arms ?? {})) {
      const core = coreOfArm(arm);
      if (core) pumpChannel(core.region);
    }
  }
  const received = receiveAtOnce(arms, biased);
  if (received) return received as Selected<Arms> | typeof EMPTY;
  const { call, present } = new Selection(arms, biased);
  return (call.attemptArms() ? present(call) : EMPTY) as Selected<Arms> | typeof EMPTY;
}
