import type { Message } from "../codec/message.js";
import { staged } from "../codec/staged.js";
import { wrongType } from "../describe.js";
import { EMPTY } from "../empty.js";
import type { BroadcastSteps } from "../flavor/broadcast.js";
import { Overwrite } from "../flavor/steps.js";
import { Kind } from "../memory/kinds.js";
import { Side } from "../memory/layout.js";
import type { Core } from "../operation/core.js";
import { Eviction, overwrite, sendAtOnce } from "../operation/overwriting.js";
import { decodeInbox, receiveStaged } from "../operation/receiving.js";
import type { SyncWaitOptions } from "../wait/options.js";
import { createChannel, type KindDefinition } from "./create.js";
import { checkSyncCall, Endpoint } from "./endpoint.js";
import { type ChannelOptions, checkOptions } from "./options.js";
import { outOfLine, overwriteNumber } from "./out-of-line.js";
import { AnyReceiver } from "./receiver.js";

function deliver(core: Core, message: Message, value: unknown): void {
  overwrite(core, message, value, Eviction.Discard);
}

export interface SubscribeOptions {
  /** Start with the next message sent (the default), or the oldest one retained. */
  from?: "next" | "oldest" | undefined;
}

/** Sends to every receiver of a broadcast. */
export class BroadcastSender<T> extends Endpoint {
  /** Overwrites the oldest message if need be. Succeeds with no receivers. */
  send(value: T): void {
    const core = Endpoint.coreOf(this) as Core;
    if (overwriteNumber(core, value, false) === Overwrite.Refused) sendAtOnce(core, value, deliver);
  }

  /** @throws `EXHAUSTED` at `maxReceivers`. */
  subscribe(options: SubscribeOptions = {}): BroadcastReceiver<T> {
    checkOptions(options);
    const { from = "next" } = options;
    if (from !== "next" && from !== "oldest") throw wrongType("from", '"next" or "oldest"', from);
    return BroadcastReceiver.beside(Endpoint.coreOf(this) as Core, (steps) => steps[from]());
  }

  /** @throws `EXHAUSTED` at `maxSenders`. */
  clone(): BroadcastSender<T> {
    return new BroadcastSender((Endpoint.coreOf(this) as Core).sibling(Side.Senders));
  }
}

/** Sees every message of a broadcast. If it is lapped, it resumes at the oldest one retained. */
export class BroadcastReceiver<T> extends AnyReceiver<T> {
  /** @internal */
  static beside<T>(core: Core, startAt: (steps: BroadcastSteps) => number): BroadcastReceiver<T> {
    const sibling = core.sibling(Side.Receivers);
    const steps = sibling.steps as BroadcastSteps;
    steps.position = startAt(steps);
    steps.missed = 0;
    return new BroadcastReceiver(sibling);
  }

  /** @internal */
  override recvSync(wait?: SyncWaitOptions): T {
    const core = Endpoint.coreOf(this) as Core;
    if (!core.isStaged) return super.recvSync(wait);
    checkSyncCall(core, wait);
    outOfLine(receiveStaged, core, wait);
    return staged.value as T;
  }

  /**
   * The newest message retained, or `EMPTY`. It does not move this receiver, and works after the senders have gone.
   *
   * @example
   * const config = watcher.latest();
   * @throws `DECODE`.
   */
  latest(): T | typeof EMPTY {
    const core = Endpoint.coreOf(this) as Core;
    core.requireOpen();
    const steps = (core.steps as BroadcastSteps).takeLatest();
    return steps ? (decodeInbox({ steps, codec: core.codec }, true) as T) : EMPTY;
  }

  /** How many messages this receiver has skipped by being lapped, as of its last receive. */
  get missed(): number {
    return ((Endpoint.coreOf(this) as Core).steps as BroadcastSteps).missed;
  }

  /** An independent receiver at the same position, which has missed nothing yet. */
  clone(): BroadcastReceiver<T> {
    const core = Endpoint.coreOf(this) as Core;
    return BroadcastReceiver.beside(core, () => (core.steps as BroadcastSteps).position);
  }
}

/** @internal */
export const BROADCAST: KindDefinition = {
  kind: Kind.Broadcast,
  deliver,
  sender: (core) => new BroadcastSender(core),
  receiver: (core) => new BroadcastReceiver(core),
};

/**
 * A channel on which every receiver sees every message, in one order. It retains the last `capacity`.
 *
 * @example
 * const [config] = broadcast<Config>(1);
 * const watcher = config.subscribe({ from: "oldest" });
 */
export function broadcast<T>(
  capacity: number,
  options?: ChannelOptions<T>,
): [BroadcastSender<T>, BroadcastReceiver<T>] {
  return createChannel(BROADCAST, capacity, options);
}
