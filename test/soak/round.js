// One round: a channel from the pool, traffic, kills, an orderly end, and the accounts.

import assert from "node:assert/strict";
import { createChannel } from "../supervise/kinds.js";
import { IDS_PER_LANE } from "./ledger.js";
import { PAYLOADS } from "./payloads.js";

export const ONESHOTS = 200;
export const MAX_MESSAGE_BYTES = 1 << 15;
/** Two workers and the main thread on each side, and one to spare: later workers reuse dead ones' entries. */
export const ENDPOINTS = 4;

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

function create({ kind, capacity, payload, isSingle }, region) {
  const ends = isSingle ? 1 : ENDPOINTS;
  const limits = kind === "oneshot" ? {} : { maxSenders: ends, maxReceivers: ends };
  const { codec } = PAYLOADS[payload];
  return createChannel({ kind, capacity, region, codec, maxMessageBytes: MAX_MESSAGE_BYTES, ...limits });
}

export class Round {
  #hands = [];

  /** `context` has the run's `crew`, `ledger`, `pool` and `random`. */
  constructor(context, scenario) {
    Object.assign(this, context, { scenario });
  }

  /** Returns how many `kills` it made and `messages` it sent, and how many of those the dead `lost`. */
  async play(kills, messagesPerKill) {
    const { crew, ledger, pool } = this;
    const regions = pool.available;
    ledger.reset();
    if (this.scenario.isSingle) await this.#killOneEnd(messagesPerKill);
    else await this.#killAndReplace(kills, messagesPerKill);
    await crew.until("the survivors", () => this.#hands.every((hand) => hand.isKilled || hand.result));
    await crew.until("the pool's regions", () => pool.available === regions);
    this.#checkEndings();
    const lost = this.scenario.kind === "broadcast" ? this.#checkBroadcast() : this.#checkIds();
    return { kills: this.#hands.filter((hand) => hand.isKilled).length, messages: this.#sent(), lost };
  }

  async #killAndReplace(kills, messagesPerKill) {
    const [tx, rx] = create(this.scenario, this.pool);
    const ends = { tx, rx };
    const hire = async (side) => {
      // A dead worker's entry can stay out of use for as long as a living one is stalled in mid-swap.
      let clone;
      await this.crew.until("a free entry", () => {
        clone = cloneIfFree(ends[side]);
        return clone !== undefined;
      });
      return this.#hire(side, [clone]);
    };
    const working = [await hire("tx"), await hire("tx"), await hire("rx"), await hire("rx")];
    for (let kill = 0; kill < kills; kill++) {
      const index = this.random(working.length);
      await this.#traffic(working[index], this.#drawAround(messagesPerKill));
      await this.crew.kill(working[index]);
      working[index] = await hire(working[index].side);
    }
    await this.#traffic(working[0], 100);
    this.ledger.stop();
    tx.close();
    rx.close();
  }

  /** Ends that cannot be cloned have no successor, so the round ends with the kill. */
  async #killOneEnd(messagesPerKill) {
    const isOneshot = this.scenario.kind === "oneshot";
    const channels = Array.from({ length: isOneshot ? ONESHOTS : 1 }, () => create(this.scenario, this.pool));
    const hands = ["tx", "rx"].map((side, end) =>
      this.#hire(
        side,
        channels.map((channel) => channel[end]),
      ),
    );
    const victim = hands[this.random(2)];
    if (isOneshot) {
      const count = this.random(ONESHOTS);
      await this.crew.until("oneshots", () => this.ledger.hasStarted(victim.lane) && this.#sent() > count);
    } else {
      await this.#traffic(victim, this.#drawAround(messagesPerKill));
    }
    await this.crew.kill(victim);
    this.ledger.stop();
  }

  #drawAround(mean) {
    return Math.ceil(mean / 2) + this.random(mean);
  }

  #hire(side, ends) {
    const { scenario, pool } = this;
    const handles = ends.map((end) => end.transfer());
    const hand = this.crew.hire({ scenario, side, handles, pool: pool.share(), lane: this.#hands.length });
    this.#hands.push(hand);
    return hand;
  }

  /** Waits until this worker is at work and `count` more messages have been sent, or the senders have no ids left. */
  #traffic({ lane }, count) {
    const goal = this.#sent() + count;
    const isSpent = (hand) => hand.isKilled || this.ledger.sent(hand.lane) === IDS_PER_LANE;
    return this.crew.until(
      "messages to flow",
      () => this.ledger.hasStarted(lane) && (this.#sent() >= goal || this.#on("tx").every(isSpent)),
    );
  }

  #on(side) {
    return this.#hands.filter((hand) => hand.side === side);
  }

  #killedOn(side) {
    return this.#on(side).filter((hand) => hand.isKilled).length;
  }

  #sent() {
    return sum(this.#on("tx").map(({ lane }) => this.ledger.sent(lane)));
  }

  #checkEndings() {
    const { kind, isSingle } = this.scenario;
    const expected = {
      tx: isSingle ? ["PEER_LOST", "STOPPED"] : ["STOPPED"],
      rx: this.#killedOn("tx") > 0 ? ["PEER_LOST"] : ["DISCONNECTED"],
    };
    if (kind === "oneshot" && this.#sent() >= ONESHOTS - 1) expected.rx.push("STOPPED");
    for (const { side, result } of this.#hands) {
      assert.ok(
        !result || expected[side].includes(result.code),
        `a surviving ${side} ended with ${result?.code}`,
      );
    }
  }

  /** Each id whose send returned was seen once, but for what the killed workers' last calls had taken. */
  #checkIds() {
    const { batch, put, isSingle, kind, capacity } = this.scenario;
    const lanes = this.#on("tx").map(({ lane, isKilled }) =>
      this.ledger.settle(lane, isKilled || isSingle ? batch : 0),
    );
    const [gaps, tail] = [sum(lanes.map(({ gaps }) => gaps)), sum(lanes.map(({ tail }) => tail))];
    if (isSingle) {
      // What was still queued when the only receiver died has nobody to go to.
      const queued = kind === "oneshot" ? ONESHOTS : capacity + batch;
      assert.equal(gaps, 0, "messages were skipped");
      assert.ok(tail <= this.#killedOn("rx") * queued, `the last ${tail} messages never arrived`);
      return 0;
    }
    const allowed = batch * this.#killedOn("rx") + (put ? this.#killedOn("tx") : 0);
    assert.ok(gaps + tail <= allowed, `${gaps + tail} messages were lost, and the kills explain ${allowed}`);
    return gaps + tail;
  }

  /** Every receiver starts at the first message, so all survivors must account for the same total. */
  #checkBroadcast() {
    const survivors = this.#on("rx").filter(({ result }) => result);
    const [total, other] = survivors.map(({ lane, result }) => this.ledger.taken(lane) + result.missed);
    assert.equal(total, other, "two receivers disagree on how many messages there were");
    const extra = total - this.#sent();
    assert.ok(
      extra >= 0 && extra <= this.#killedOn("tx"),
      `received + missed is ${extra} more than was sent`,
    );
    return 0;
  }
}

function cloneIfFree(end) {
  try {
    return end.clone();
  } catch (error) {
    if (error.code === "EXHAUSTED") return undefined;
    throw error;
  }
}
